#pragma once

#include "experiments/splitting/failure_test.h"
#include "experiments/splitting/tempering.h"

namespace libmatching::detail {

/// A reversible Markov chain on the failing sets, at the model's own noise. Immutable, so threads share it.
///
/// A step shifts some events, or renews some. Both are reversible under the noise, so it is accepted just if the set
/// still fails. In a long run with a matcher that can resume, steps are smaller, and most are on the failing path. That
/// matcher breaks ties in its own way, so a run of its steps counts only if it begins and ends at sets that fail for
/// both decoders.
class Walk {
  public:
    /// A failure needs about `num_needed` events. The tempering must raise none, and outlast this.
    Walk(const EventModel& model, const Tempering& tempering, double num_needed, const FailureTest& test);

    /// Takes each of the failing sets this many steps on.
    void advance(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const;

  private:
    /// The chances that a step changes each event, and the events that it adds.
    struct StepSize {
        StepSize(const Tempering& tempering, double chance);

        double chance_of_shift;
        double chance_of_renewal;
        EventSource renewed;
    };

    void propose(const StepSize& size, const EventList& set, EventList& trial, EventList& changed,
                 Random& random) const;
    void advance_afresh(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const;
    void advance_resuming(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const;

    const EventModel& model_;
    StepSize afresh_, resuming_;
    Jagged<EdgeId> edges_of_;  ///< By error, if the matcher can resume.
};

}  // namespace libmatching::detail

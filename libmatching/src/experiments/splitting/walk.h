#pragma once

#include "experiments/splitting/failure_test.h"
#include "experiments/splitting/tempering.h"

namespace libmatching::detail {

/// A reversible Markov chain on the failing sets, at the model's own noise. Immutable, so threads share it.
///
/// A step shifts some events, or renews some. Both are reversible under the noise, so it is accepted just if the set
/// still fails. Where the matcher can resume, steps are smaller, and most are on the failing path. That matcher breaks
/// ties in its own way, so a run of its steps counts only if it begins and ends at sets that fail for both decoders.
class Walk {
  public:
    /// A failure needs about `num_needed` events. The tempering must raise none, and outlast this.
    Walk(const EventModel& model, const Tempering& tempering, double num_needed, const FailureTest& test);

    /// Takes each of the failing sets this many steps on.
    void advance(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const {
        resumes_ ? advance_resuming(sets, num_steps, test, random) : advance_afresh(sets, num_steps, test, random);
    }

  private:
    void propose(const EventList& set, EventList& trial, EventList& changed, Random& random) const;
    void advance_afresh(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const;
    void advance_resuming(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const;

    const EventModel& model_;
    bool resumes_;
    double chance_of_shift_;  ///< For each event, as is the next.
    double chance_of_renewal_;
    EventSource renewed_;
    Jagged<EdgeId> edges_of_;  ///< By error, if it resumes.
};

}  // namespace libmatching::detail

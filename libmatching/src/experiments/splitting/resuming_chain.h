#pragma once

#include "decoders/matching/resuming_decoder.h"
#include "experiments/splitting/failure_test.h"

namespace libmatching::detail {

/// A Markov chain on the sets that a `ResumingDecoder` gets wrong, at the model's own noise. For one thread.
class ResumingChain {
  public:
    /// The test's decoder must be `resumable`. `edges_of` is from `edges_of_errors`, and must outlast this.
    ResumingChain(const EventModel& model, const FailureTest& test, const Jagged<EdgeId>& edges_of, Random& random)
        : model_(model),
          judge_(test.judge()),
          edges_of_(edges_of),
          random_(random),
          builder_(model.packed),
          decoder_(*test.decoder().resumable, random) {}

    /// Returns whether the set fails. If not, there can be no steps.
    bool start(const EventList& set);
    const EventList& set() const { return kept_.set; }

    /// A step to a trial whose proposal is reversible under the noise. `changed` has the events lost or gained.
    void step_to(const EventList& trial, Span<const std::uint32_t> changed);
    /// A step that shifts one of the events that the correction leaves. Most of those are on the failing path.
    void shift_uncorrected();

  private:
    struct State {
        EventList set;
        std::uint64_t observables = 0;           ///< Those that it flips.
        std::vector<std::uint32_t> uncorrected;  ///< Places in the set.
    };

    Span<const NodeId> add_to_trial(Span<const std::uint32_t> events);
    bool does_trial_fail(std::optional<std::uint64_t> prediction);
    void settle(bool is_accepted);

    const EventModel& model_;
    const Judge& judge_;
    const Jagged<EdgeId>& edges_of_;
    Random& random_;
    SyndromeBuilder builder_;
    ResumingDecoder decoder_;
    State kept_, trial_;
};

}  // namespace libmatching::detail

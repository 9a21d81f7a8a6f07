#pragma once

#include <functional>

#include "experiments/counting/experiment.h"
#include "experiments/splitting/events.h"

namespace libmatching::detail {

/// Tells which sets of events the decoder gets wrong, many at a time. For one thread.
class FailureTest {
  public:
    /// `checkpoint` is called after each batch is decoded, and may throw to end the work.
    FailureTest(const EventModel& model, const Experiment& experiment, std::function<void()> checkpoint);

    void add(Span<const std::uint32_t> events);
    /// 1 for each set that fails, of those added since the last call. It lasts until the next.
    Span<const std::uint8_t> results();

    /// Removes events from a failing set, in a random order, while it still fails. One that was kept may not be needed
    /// after later ones have gone.
    void keep_only_needed(EventList& events, Random& random);

    /// The sets and the defects so far, which stand for time where a result must not depend on the clock.
    double work() const { return work_; }

  private:
    void decode();

    const EventModel& model_;
    const Judge& judge_;
    std::function<void()> checkpoint_;
    SyndromeBuilder builder_;
    ShotQueue queue_;
    std::vector<std::uint8_t> pending_, results_;
    EventList with_likely_;
    double work_ = 0;
};

}  // namespace libmatching::detail

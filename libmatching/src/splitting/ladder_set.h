#pragma once

#include <string>

#include "splitting/ladder.h"

namespace libmatching::detail {

/// The ladders that between them see every way to fail. Immutable, so threads share it.
///
/// The first raises all errors. A weak spot, where failing is cheaper than in what that ladder sees, can be too rare
/// to appear at its top and yet lead at the bottom. So the next raises only the errors on such cheap logical cycles,
/// and so on. Each failure is then shared among the ladders by how visible it is at their tops, which has no bias.
class LadderSet {
  public:
    LadderSet() = default;
    /// Runs the pilots. `can_fail` is as for `Ladder::find`.
    LadderSet(const EventModel& model, const FrozenGraph& graph, FailureTest& test, Random& random,
              const std::function<void()>& checkpoint, const std::function<bool()>& can_fail);

    /// For a decoder that may fail on fewer errors than its graph shows, as correlated matching does. No ladder is
    /// aimed at such failures, and the more the noise is raised the rarer they are at the top, so replicas grow to
    /// match.
    void allow_for_unseen_failures();

    bool empty() const { return ladders_.empty(); }
    /// One unbiased estimate of the failure rate.
    double replica(FailureTest& test, Random& random) const;

    double pilot_rate = 0;
    double work_per_replica = 0;  ///< In the unit of `FailureTest::work`.
    std::vector<std::string> caveats;

  private:
    void add_weak_spots(const EventModel& model, const FrozenGraph& graph, FailureTest& test, Random& random,
                        const std::function<void()>& checkpoint);
    /// A ladder's mean share of some failing sets.
    double share_of(const Ladder& ladder, Span<const EventList> sets, FailureTest& test, Random& random) const;

    std::vector<std::unique_ptr<const Ladder>> ladders_;
    std::size_t size_ = 1;  ///< Of a replica.
};

}  // namespace libmatching::detail

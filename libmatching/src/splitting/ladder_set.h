#pragma once

#include <numeric>
#include <string>

#include "splitting/ladder.h"
#include "splitting/logical_costs.h"

namespace libmatching::detail {

/// Failing sets at the model's own noise. A sum over them by weight is an unbiased estimate of that over all failures.
struct WeightedSets {
    std::vector<EventList> sets;
    std::vector<double> weights;

    double total() const { return std::accumulate(weights.begin(), weights.end(), 0.0); }
};

/// The ladders that between them see every way to fail. Immutable, so threads share it.
///
/// The first raises all errors. A weak spot, where failing is cheaper than in what that ladder sees, can be too rare
/// to appear at its top and yet lead at the bottom. So the next raises only the errors on such cheap logical cycles,
/// and so on. Further ones raise only each weak spot's cheapest cycles, since a failure that needs quiet surroundings
/// is drowned when those are raised too. A failure belongs to the last ladder that raises all the errors that it needs.
class LadderSet {
  public:
    LadderSet() = default;
    /// Runs the pilots. `can_fail` is as for `Ladder::find`.
    LadderSet(const EventModel& model, const Engine& engine, FailureTest& test, Random& random,
              const std::function<void()>& checkpoint, const std::function<bool()>& can_fail);

    /// For a decoder that may fail on fewer errors than its graph shows, as correlated matching does. No ladder is
    /// aimed at such failures, and the more the noise is raised the rarer they are at the top, so replicas grow to
    /// match.
    void allow_for_unseen_failures();

    bool empty() const { return ladders_.empty(); }
    /// The one that comes first in the pilot, of those that are kept.
    const Ladder& first() const { return *ladders_[0]; }
    /// Throws `InvalidInput` if there are no ladders.
    WeightedSets replica(FailureTest& test, Random& random) const;

    double pilot_rate = 0;
    double work_per_replica = 0;  ///< In the unit of `FailureTest::work`.
    std::vector<std::string> caveats;

  private:
    /// Adds ladders for ever cheaper errors, of those whose `excess` is at most `most_excess`.
    void add_nested(const EventModel& model, const LogicalCosts& costs, double most_excess, FailureTest& test,
                    Random& random);
    const Ladder* owner_of(EventList set, FailureTest& test, Random& random) const;

    std::vector<std::unique_ptr<const Ladder>> ladders_;
    std::size_t size_ = 1;  ///< Of a replica.
};

}  // namespace libmatching::detail

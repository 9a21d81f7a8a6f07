#pragma once

#include "experiments/splitting/ladder.h"
#include "experiments/splitting/logical_paths.h"
#include "experiments/splitting/walk.h"

namespace libmatching::detail {

/// Measures most of a rate with no ladder, from shots that are drawn along logical paths. Immutable once its pilot has
/// run, so threads share it.
///
/// The higher a failure's score, up to a *full* one, the likelier it is to be picked. Those that score low are reached
/// by a walk, which has the picked failure at a random one of its stops. So a walk is found in proportion to its
/// *visibility*: the mean of its stops' scores, each as a share of a full one and at most 1. It stands for the failure
/// at its last stop, and is left to the ladders as far as it is too seldom found.
class PathSampler {
  public:
    /// The `usual` ladder must have run its pilot, and outlast this.
    PathSampler(const EventModel& model, PathGraph graph, const Ladder& usual, const FailureTest& test);
    PathSampler(const PathSampler&) = delete;
    PathSampler& operator=(const PathSampler&) = delete;

    /// Must come first. It doubles the effort until the failures of the ladder's pilot are visible enough. Returns the
    /// share of those that is left to the ladder; if that is 1, nothing else may be called.
    double run_pilot(FailureTest& test, Random& random);

    /// Failing sets, whose weights are an unbiased estimate of its part of the rate.
    WeightedSets replica(FailureTest& test, Random& random) const;
    /// Leaves a ladder's sets with the rest of their weights.
    void leave_rest(WeightedSets& found, FailureTest& test, Random& random) const {
        leave_rest(found, visibilities_of(found.sets, test, random));
    }

    double work_per_replica = 0;  ///< In the unit of `FailureTest::work`.

  private:
    struct Drawn {
        EventList set;
        double num_draws;  ///< That it stands for.
        double score;
    };

    static double full_score_of(const std::vector<Drawn>& failures);
    std::vector<Drawn> draw_failures(FailureTest& test, Random& random) const;
    std::vector<double> visibilities_of(std::vector<EventList> sets, FailureTest& test, Random& random) const;
    void leave_rest(WeightedSets& found, Span<const double> visibilities) const;
    std::vector<double> walk_through(std::vector<EventList>& sets, Span<const std::size_t> places, FailureTest& test,
                                     Random& random) const;

    const Ladder& usual_;
    LogicalPaths paths_;
    Tempering tempering_;
    EventSource noise_;
    Walk walk_;
    std::size_t num_draws_ = 0;  ///< Per replica.
    std::size_t steps_per_stop_ = 0;
    double full_score_ = std::numeric_limits<double>::infinity();
    /// A walk that is less visible is shared with the ladders, so that none weighs more than about the whole rate.
    double least_visibility_ = 1;
};

}  // namespace libmatching::detail

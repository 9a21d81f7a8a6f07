#pragma once

#include <map>
#include <set>

#include "experiments/splitting/ladder.h"
#include "model/compound/compound_model.h"

namespace libmatching::detail {

/// What the failures have, once the errors that they do not need are left out.
struct NeededEvents {
    void add(const NeededEvents& other);

    std::set<std::pair<double, EventList>, std::greater<>>
        ranking;                              ///< Sets by their probability, the likeliest first.
    std::map<std::uint32_t, double> weights;  ///< By event: that of the failures that need it.
    double total = 0;
};

/// How often each of an experiment's own errors is in some shots.
struct ErrorCounts {
    void add(const ErrorCounts& other);
    /// By error.
    std::vector<double> shares() const;

    double weight = 0;            ///< Of the shots.
    std::vector<double> weights;  ///< By error: of the shots that have it. Empty if there are none.
};

/// Counts what the sets of a wave have. Immutable, so threads share it.
class Census {
  public:
    struct Findings {
        std::vector<ErrorCounts> by_replica;
        std::vector<std::size_t> num_chains;  ///< By replica: about how many independent sets it has.
        /// By sum over clusters: a shot counts once for each of its clusters that the sum found.
        std::vector<ErrorCounts> by_sum;
        NeededEvents needed;
    };

    /// The sets are of `sampled`, and what it counts are the errors of `own`. The two are the same unless there is a
    /// compound model. If the sets are from a ladder, their chains go on at the model's own noise.
    Census(const EventModel& own, const EventModel& sampled, const CompoundModel* compound, const Ladder* ladder);

    /// It leaves out the sets that the cut discards. If they `are_failures`, it also ranks some.
    Findings take(const WeightedSets& wave, std::size_t cut, bool are_failures, FailureTest& test,
                  Random& random) const;

  private:
    void count(std::vector<EventList> sets, const WeightedSets& found, Random& random, Findings& findings) const;
    void rank(std::vector<EventList> sets, Span<const double> weights, FailureTest& test, Random& random,
              NeededEvents& needed) const;
    void rank_some(const WeightedSets& found, FailureTest& test, Random& random, NeededEvents& needed) const;

    const EventModel& own_;
    const EventModel& sampled_;
    const CompoundModel* compound_;
    Tempering tempering_;
    ForcedErrors none_forced_;
    std::optional<Rung> rung_;
    std::size_t num_steps_ = 1;
};

}  // namespace libmatching::detail

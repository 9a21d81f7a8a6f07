#pragma once

#include "experiments/kept/kept_shots.h"

namespace libmatching::detail {

/// What one replica found for one cut.
struct CutSums {
    double rate = 0;
    CompoundModel::BySum deviations = {};  ///< How much higher it would be under each sum over clusters alone.
};

/// By replica of the wave, and then by cut. It draws the sets' overlap weights.
std::vector<std::vector<CutSums>> sums_by_cut(const WeightedSets& wave, std::size_t num_replicas, std::size_t cut,
                                              const CompoundModel& compound, Random& random);

/// The mean of replicas at one cut, with the error of the sum over clusters, which they all share.
class KeptMean {
  public:
    void add(const CutSums& replica);

    const ReplicaMean& replicas() const { return replicas_; }
    /// What the sum over clusters adds to the variance of the mean, over the square of that.
    double variance_of_sum() const;

  private:
    ReplicaMean replicas_;
    double unit_ = 0;  ///< The first replica above 0. The rest are in this unit.
    double rates_ = 0;
    double squared_rates_ = 0;
    CompoundModel::BySum deviations_ = {};
    double squared_deviations_ = 0;
};

}  // namespace libmatching::detail

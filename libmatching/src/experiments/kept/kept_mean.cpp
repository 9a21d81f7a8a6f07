#include "experiments/kept/kept_mean.h"

namespace libmatching::detail {

constexpr std::size_t kNumSums = CompoundModel::kNumSums;

std::vector<std::vector<CutSums>> sums_by_cut(const WeightedSets& wave, std::size_t num_replicas, std::size_t cut,
                                              const CompoundModel& compound, Random& random) {
    std::vector<std::vector<CutSums>> sums(num_replicas, std::vector<CutSums>(cut + 1));
    OverlapWeight overlap(compound);
    for (std::size_t i = 0; i < wave.sets.size(); ++i) {
        CutSums& own = sums[wave.replicas[i]][wave.gaps.empty() ? cut : wave.gaps[i]];
        const double weight = wave.weights[i] * overlap.of(wave.sets[i], random);
        own.rate += weight;
        const CompoundModel::BySum shares = compound.deviations(wave.sets[i]);
        for (std::size_t sum = 0; sum < kNumSums; ++sum) own.deviations[sum] += weight * shares[sum];
    }
    for (std::vector<CutSums>& by_cut : sums) {
        for (std::size_t gap = cut; gap-- > 0;) {
            by_cut[gap].rate += by_cut[gap + 1].rate;
            for (std::size_t sum = 0; sum < kNumSums; ++sum)
                by_cut[gap].deviations[sum] += by_cut[gap + 1].deviations[sum];
        }
    }
    return sums;
}

void KeptMean::add(const CutSums& replica) {
    replicas_.add(replica.rate);
    if (replica.rate == 0) return;
    if (unit_ == 0) unit_ = replica.rate;
    rates_ += replica.rate / unit_;
    squared_rates_ += std::pow(replica.rate / unit_, 2);
    for (std::size_t sum = 0; sum < kNumSums; ++sum) {
        deviations_[sum] += replica.deviations[sum] / unit_;
        squared_deviations_ += std::pow(replica.deviations[sum] / unit_, 2);
    }
}

/// Only products of two different replicas count, or the noise of each would be taken for a spread among the sums.
double KeptMean::variance_of_sum() const {
    const double products = rates_ * rates_ - squared_rates_;
    double spread = -squared_deviations_;
    for (const double deviation : deviations_) spread += deviation * deviation;
    return products > 0 ? std::max(spread, 0.0) / products / (kNumSums * (kNumSums - 1)) : 0;
}

}  // namespace libmatching::detail

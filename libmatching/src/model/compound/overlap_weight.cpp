#include "model/compound/overlap_weight.h"

#include <tuple>

namespace libmatching::detail {

double OverlapWeight::of(Span<const std::uint32_t> events, Random& random) {
    model_.draw_clusters(events, random, clusters_, /*with_idle=*/true);
    if (clusters_.size() < 2) return 1;
    // Of the clusters with one start, each is taken first in proportion to its events there. That accounts for their
    // first steps.
    turns_.clear();
    for (std::size_t i = 0; i < clusters_.size(); ++i) {
        const Step& first = clusters_[i].steps[0];
        turns_.push_back({first.flag, -std::log(random.uniform()) / first.choices, i});
    }
    std::sort(turns_.begin(), turns_.end(), [](const Turn& a, const Turn& b) {
        return std::tie(a.start, a.time, a.cluster) > std::tie(b.start, b.time, b.cluster);
    });
    const Jagged<std::uint32_t>& flags = model_.flagged().flags;
    double weight = 1;
    for (const Turn& turn : turns_) {
        const Span<const Step> steps = clusters_[turn.cluster].steps;
        for (std::size_t i = steps.size(); i-- > 0;) {
            for (const std::uint32_t flag : flags[steps[i].error]) ++num_events_[flag];
            if (i > 0) weight *= static_cast<double>(steps[i].choices) / num_events_[steps[i].flag];
        }
    }
    for (const Cluster& cluster : clusters_) {
        for (const Step& step : cluster.steps) {
            for (const std::uint32_t flag : flags[step.error]) num_events_[flag] = 0;
        }
    }
    return weight;
}

}  // namespace libmatching::detail

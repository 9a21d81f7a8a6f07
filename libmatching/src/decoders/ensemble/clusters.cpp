#include "decoders/ensemble/clusters.h"

#include <algorithm>

namespace libmatching::detail {

void Clusters::join(NodeId node, EdgeId edge) {
    for (const NodeId end : topology_.ends(edge)) {
        if (end == topology_.boundary()) continue;
        const NodeId a = sets_.find(node);
        const NodeId b = sets_.find(end);
        sets_.unite(std::max(a, b), std::min(a, b));
    }
}

void Clusters::assign(Span<const NodeId> defects, Span<const EdgeId> correction) {
    const auto join_chosen = [&](NodeId node, const auto& implied) {
        for (const auto& each : implied) {
            if (is_in_correction_[each.edge] != 0) join(node, each.edge);
        }
    };
    for (const EdgeId edge : correction) is_in_correction_[edge] = 1;
    for (const EdgeId edge : correction) {
        const NodeId node = std::min(topology_.ends(edge)[0], topology_.ends(edge)[1]);
        join(node, edge);
        join_chosen(node, problem_.second_pass->shortenings[edge]);
    }
    for (const NodeId node : defects) {
        if (problem_.rule->has_effects(node)) join_chosen(node, problem_.rule->table().chances->effects_of(node));
    }
    by_start_.clear();
    for (const NodeId node : defects) by_start_.emplace_back(sets_.find(node), node);
    std::sort(by_start_.begin(), by_start_.end());
    for (const EdgeId edge : correction) {
        is_in_correction_[edge] = 0;
        for (const NodeId end : topology_.ends(edge)) sets_.forget(end);
    }
}

Span<const NodeId> Clusters::starting_in(std::size_t first, std::size_t end) {
    selected_.clear();
    auto each = std::lower_bound(by_start_.begin(), by_start_.end(), std::pair(first, NodeId{0}));
    for (; each != by_start_.end() && each->first < end; ++each) selected_.push_back(each->second);
    std::sort(selected_.begin(), selected_.end());
    return selected_;
}

}  // namespace libmatching::detail

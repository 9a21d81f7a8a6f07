#include "matcher/graph/parallel_errors.h"

#include <cmath>

#include "matcher/graph/graph_data.h"

namespace libmatching::detail {

Unmerging::Unmerging(const Graph& graph) {
    const auto own_weight = [&](EdgeId edge) {
        if (edge == kNoEdge) return 0.0;
        return GraphData::of(graph).visit_edge(edge, [](NodeId, NodeId, double weight, auto) { return weight; });
    };
    const auto has_fault_ids = [&](EdgeId edge, const std::vector<FaultId>& ids) {
        return GraphData::of(graph).visit_edge(edge, [&](NodeId, NodeId, double, Span<const FaultId> own) {
            return std::equal(own.begin(), own.end(), ids.begin(), ids.end());
        });
    };
    for (const auto& [edge, classes] : GraphData::of(graph).fault_classes) {
        for (const auto& [fault_ids, weight] : classes) {
            if (std::isinf(weight) || std::isinf(own_weight(edge))) continue;
            if (has_fault_ids(edge, fault_ids)) {
                main_classes.emplace_back(edge, weight - own_weight(edge));
            } else {
                merged_errors.push_back({edge, fault_ids, weight - own_weight(edge)});
            }
        }
    }
    for (const auto& [edge, heavier] : GraphData::of(graph).heavier_errors) {
        if (std::isinf(heavier.weight) || std::isinf(own_weight(edge))) continue;
        merged_errors.push_back({edge, heavier.fault_ids, heavier.weight - own_weight(edge)});
    }
}

}  // namespace libmatching::detail

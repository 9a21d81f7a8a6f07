#include "graph/variants.h"

#include <cmath>

#include "graph/graph_internals.h"

namespace libmatching::detail {

Unmerging::Unmerging(const Graph& graph) {
    const auto own_weight = [&](EdgeId edge) { return edge == kNoEdge ? 0 : graph.edges()[edge].weight; };
    for (const auto& [edge, classes] : GraphInternals::fault_classes(graph)) {
        for (const auto& [fault_ids, weight] : classes) {
            if (std::isinf(weight) || std::isinf(own_weight(edge))) continue;
            if (fault_ids == graph.edges()[edge].fault_ids) {
                main_classes.emplace_back(edge, weight - own_weight(edge));
            } else {
                spares.push_back({edge, fault_ids, weight - own_weight(edge)});
            }
        }
    }
    for (const auto& [edge, rival] : GraphInternals::rivals(graph)) {
        if (std::isinf(rival.weight) || std::isinf(own_weight(edge))) continue;
        spares.push_back({edge, rival.fault_ids, rival.weight - own_weight(edge)});
    }
}

}  // namespace libmatching::detail

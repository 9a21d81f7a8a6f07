#include "matcher/gaps/components.h"

#include <algorithm>

#include "util/union_find.h"

namespace libmatching::detail {

Components::Components(const FrozenGraph& graph)
    : of_node(graph.topology.num_nodes() + 1, kNone), of_edge(graph.topology.num_edges(), kNone) {
    const Topology& topology = graph.topology;
    UnionFind sets(of_node.size());
    for (EdgeId edge = 0; edge < of_edge.size(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (std::max(u, v) != topology.boundary()) sets.unite(v, u);
    }
    ComponentId count = 0;
    for (EdgeId edge = 0; edge < of_edge.size(); ++edge) {
        if (graph.faults[edge].empty()) continue;
        const auto [u, v] = topology.ends(edge);
        ComponentId& component = u == v ? of_edge[edge] : of_node[sets.find(std::min(u, v))];
        if (component == kNone) component = count++;
    }
    for (NodeId node = 0; node < topology.num_nodes(); ++node) of_node[node] = of_node[sets.find(node)];
    for (EdgeId edge = 0; edge < of_edge.size(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (u != v) of_edge[edge] = of_node[std::min(u, v)];
    }

    nodes = Jagged<NodeId>::grouped(count, [&](auto add) {
        for (NodeId node = 0; node < topology.num_nodes(); ++node) {
            if (of_node[node] != kNone) add(of_node[node], node);
        }
    });
    Jagged<FaultId> repeated = Jagged<FaultId>::grouped(count, [&](auto add) {
        for (EdgeId edge = 0; edge < of_edge.size(); ++edge) {
            for (const FaultId id : graph.faults[edge]) add(of_edge[edge], id);
        }
    });
    for (ComponentId component = 0; component < count; ++component) {
        const Span<FaultId> ids = repeated[component];
        std::sort(ids.begin(), ids.end());
        fault_ids.push_back({ids.data(), static_cast<std::size_t>(std::unique(ids.begin(), ids.end()) - ids.begin())});
    }
}

}  // namespace libmatching::detail

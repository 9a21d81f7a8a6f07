#include "matcher/graph/subgraph.h"

#include <algorithm>

#include "util/union_find.h"

namespace libmatching::detail {

const Subgraph& Subgraph::whole() {
    // Never destroyed, since other threads may still be decoding while the process exits.
    static const Subgraph& whole = *new Subgraph();
    return whole;
}

Subgraph::Subgraph(const FrozenGraph& graph, Span<const EdgeId> edges) {
    const Topology& topology = graph.topology;
    const NodeId boundary = topology.boundary();
    UnionFind components(std::size_t{boundary} + 1);
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (u != boundary && v != boundary) components.unite(v, u);
    }
    has_node_.resize(std::size_t{boundary} + 1);
    for (const EdgeId edge : edges) {
        for (const NodeId node : topology.ends(edge)) has_node_[components.find(node)] = 1;
    }
    bool is_whole = true;
    for (NodeId node = 0; node < boundary; ++node) {
        has_node_[node] = has_node_[components.find(node)];
        is_whole = is_whole && (has_node_[node] != 0 || graph.is_detector[node] == 0);
    }
    if (is_whole) {
        has_node_ = {};
        return;
    }

    components.reset(std::size_t{boundary} + 1);
    has_edge_.resize(topology.num_edges());
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        has_edge_[edge] = u == v || has(std::min(u, v));
        if (!is_far(graph.weights.lengths[edge])) components.unite(v, u);
    }
    closed_.resize(boundary);
    for (NodeId node = 0; node < boundary; ++node) {
        const NodeId root = components.find(node);
        if (has_node_[node] != 0 || graph.is_detector[node] == 0 || root == components.find(boundary)) continue;
        if (closed_[root] == 0) closed_[root] = ++num_closed_;
        closed_[node] = closed_[root];
    }
    if (num_closed_ == 0) closed_ = {};
}

bool Subgraph::are_even_where_closed(Span<const NodeId> nodes, std::vector<std::uint8_t>& is_odd) const {
    if (is_odd.size() <= num_closed_) is_odd.resize(std::size_t{num_closed_} + 1);
    for (const NodeId node : nodes) is_odd[closed_[node]] ^= 1;
    is_odd[0] = 0;
    std::uint8_t any_odd = 0;
    for (const NodeId node : nodes) any_odd |= std::exchange(is_odd[closed_[node]], 0);
    return any_odd == 0;
}

}  // namespace libmatching::detail

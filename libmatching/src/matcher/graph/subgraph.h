#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// Some of a graph's components: those that an answer depends on. The boundary does not join components, so each can
/// be matched alone.
class Subgraph {
  public:
    /// The whole graph.
    Subgraph() = default;
    static const Subgraph& whole();

    /// The components that have an edge for which `matters` holds.
    template <class Matters>
    static Subgraph with_edges(const FrozenGraph& graph, Matters matters) {
        std::vector<EdgeId> edges;
        for (EdgeId edge = 0; edge < graph.topology.num_edges(); ++edge) {
            if (matters(edge)) edges.push_back(edge);
        }
        return {graph, edges};
    }

    bool is_whole() const { return has_node_.empty(); }
    bool has(NodeId node) const { return is_whole() || has_node_[node] != 0; }
    /// An edge between two boundaries is in no component, and may yet be flipped, so every subgraph has it.
    bool has_edge(EdgeId edge) const { return is_whole() || has_edge_[edge] != 0; }
    /// Those of the edges that it has. They may be in `room`.
    Span<const EdgeId> select_edges(Span<const EdgeId> edges, std::vector<EdgeId>& room) const {
        if (is_whole()) return edges;
        if (room.size() < edges.size()) room.resize(2 * edges.size());
        std::size_t count = 0;
        for (const EdgeId edge : edges) {
            room[count] = edge;
            count += has_edge_[edge];
        }
        return {room.data(), count};
    }
    /// 0 or 1 by node. Not for the whole graph.
    const std::uint8_t* has_node() const { return has_node_.data(); }

    /// Copies the nodes that are in the subgraph, or those that are not. `out` needs room for all. Not for the whole
    /// graph.
    template <bool kInside>
    Span<const NodeId> select(Span<const NodeId> nodes, NodeId* out) const {
        const std::uint8_t* const has_node = has_node_.data();
        std::size_t count = 0;
        for (const NodeId node : nodes) {
            out[count] = node;
            count += has_node[node] ^ !kInside;
        }
        return {out, count};
    }

    /// Whether the nodes outside the subgraph have a matching, under the graph's own weights. `scratch` is the
    /// caller's.
    bool can_match_rest(Span<const NodeId> nodes, std::vector<std::uint8_t>& scratch) const {
        return !has_any_closed(nodes) || are_even_where_closed(nodes, scratch);
    }
    /// Whether a node is outside the subgraph, and has no way to the boundary. Only those can lack a matching.
    bool is_closed(NodeId node) const { return !closed_.empty() && closed_[node] != 0; }
    bool has_closed() const { return !closed_.empty(); }
    bool has_any_closed(Span<const NodeId> nodes) const {
        if (closed_.empty()) return false;
        std::uint32_t any = 0;
        for (const NodeId node : nodes) any |= closed_[node];
        return any != 0;
    }

  private:
    Subgraph(const FrozenGraph& graph, Span<const EdgeId> edges);
    bool are_even_where_closed(Span<const NodeId> nodes, std::vector<std::uint8_t>& is_odd) const;

    std::vector<std::uint8_t> has_node_;  ///< 0 or 1 by node. Empty for the whole graph.
    std::vector<std::uint8_t> has_edge_;  ///< The same by edge.
    /// By node: if it is outside the subgraph and has no way to the boundary, a number from 1 for what it can reach;
    /// else 0. Empty if all are 0.
    std::vector<std::uint32_t> closed_;
    std::uint32_t num_closed_ = 0;
};

}  // namespace libmatching::detail

#pragma once

#include <utility>
#include <vector>

#include "matcher/blossom/syndrome_graph.h"
#include "matcher/graph/frozen_graph.h"
#include "matcher/search/all_pairs_table.h"
#include "matcher/search/boost_dijkstra.h"

namespace libmatching::detail {

/// The paper's two methods, for one thread: build a syndrome graph, match it, and look up the paths.
/// They share no search with `ExactSolver`, nor a matcher when LEMON is in, and so serve as a check on it.
///
/// As in the paper, the boundary is a vertex, and counts as a defect when the others are odd in number.
class ReferenceSolver {
  public:
    explicit ReferenceSolver(const Topology& topology);

    /// Each returns false if there is no solution.
    bool solve_local(Span<const NodeId> nodes, const Distance* lengths, std::size_t num_neighbours);
    bool solve_all_pairs(Span<const NodeId> nodes, const Distance* lengths, const AllPairsTable& table);

    /// After a failure: a defect that could not be matched.
    NodeId stranded_node() const { return stranded_node_; }

    Distance length() const { return length_; }

    template <class Visit>
    void for_each_pair(Visit&& visit) const {
        for (const auto& [u, v] : pairs_) visit(u, v);
    }

    template <class Visit>
    void for_each_edge(Visit&& visit) const {
        for (const EdgeId edge : edges_) visit(edge);
    }

  private:
    static constexpr std::uint32_t kNotAVertex = UINT32_MAX;

    bool begin(Span<const NodeId> nodes, const Distance* lengths);
    void find_components(const Distance* lengths);
    void link_neighbours(const Distance* lengths, std::size_t num_neighbours);
    template <class EdgeInto>
    void add_path(const SyndromeEdge& matched, EdgeInto edge_into);
    void weigh_correction(const Distance* lengths);

    const Topology& topology_;
    BoostDijkstra dijkstra_;
    std::vector<std::uint32_t> vertex_at_;  ///< By node.

    // These last for one shot.
    std::vector<NodeId> component_;     ///< By node: the first vertex of its component.
    std::vector<std::uint8_t> is_odd_;  ///< By component.
    std::vector<NodeId> vertices_;
    std::vector<SyndromeEdge> syndrome_edges_;
    NodeId stranded_node_ = 0;
    Distance length_ = 0;
    std::vector<std::pair<NodeId, NodeId>> pairs_;
    std::vector<EdgeId> edges_;
};

}  // namespace libmatching::detail

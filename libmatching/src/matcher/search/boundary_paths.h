#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "util/bits.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Each node's shortest path to the boundary.
class BoundaryPaths {
  public:
    BoundaryPaths() = default;
    explicit BoundaryPaths(const FrozenGraph& graph) { fill(graph.topology, graph.weights.lengths, graph.masks); }

    /// `edge_masks` may be empty.
    void fill(const Topology& topology, Span<const Distance> lengths, Span<const std::uint64_t> edge_masks);

    /// Visits the edges of a node's path.
    template <class Visit>
    void trace(const Topology& topology, NodeId node, Visit&& visit) const {
        for (; node != topology.boundary(); node = topology.other_end(first_edges[node], node))
            visit(first_edges[node]);
    }

    /// Calls `visit(edge, bit, length)` for each edge that, with the shortest ways out from its ends, flips a bit of
    /// the masks. If no cycle flips the bit, the lightest set of edges that flips it and no detector is among those.
    template <class Visit>
    void for_each_logical(const Topology& topology, Span<const Distance> lengths, Span<const std::uint64_t> edge_masks,
                          Visit visit) const {
        for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
            const auto [u, v] = topology.ends(edge);
            const Distance length = lengths[edge] + (u == v ? 0 : distances[u] + distances[v]);
            for (std::uint64_t bits = masks[u] ^ masks[v] ^ edge_masks[edge]; bits != 0; bits &= bits - 1) {
                visit(edge, lowest_bit(bits), length);
            }
        }
    }

    /// For each fault id that no cycle flips, the length of the lightest set of edges that flips it and no detector.
    void find_lightest_logicals(const Topology& topology, Span<const Distance> lengths,
                                Span<const std::uint64_t> edge_masks, std::size_t num_fault_ids,
                                std::vector<Distance>& lightest) const;

    std::vector<Distance> distances;  ///< `kInfinite` if there is no path.
    std::vector<EdgeId> first_edges;
    std::vector<std::uint64_t> masks;  ///< The sum of the masks of the whole path.

  private:
    struct Entry {
        Distance key;
        NodeId node;
    };
    MinHeap<Entry> heap_;
};

}  // namespace libmatching::detail

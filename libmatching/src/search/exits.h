#pragma once

#include <vector>

#include "graph/frozen_graph.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Each node's shortest path to the boundary.
class Exits {
  public:
    Exits() = default;
    explicit Exits(const FrozenGraph& graph) { fill(graph.topology, graph.weights.lengths, graph.masks); }

    /// `edge_masks` may be empty.
    void fill(const Topology& topology, Span<const Distance> lengths, Span<const std::uint64_t> edge_masks);

    /// For each fault id that no cycle flips, the length of the lightest set of edges that flips it and no detector.
    /// Somewhere along such a path, the shortest way out changes from one class to the other.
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

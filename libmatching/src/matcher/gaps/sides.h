#pragma once

#include <vector>

#include "matcher/gaps/components.h"
#include "matcher/search/boundary_paths.h"

namespace libmatching::detail {

/// For a fault id that lies on no cycle, each boundary edge is on one of two sides: a path from boundary to boundary
/// flips the fault id just when it ends on the other side than it started. Masks have the bits of `LocalId`s, and mean
/// nothing in a component whose fault ids do not fit one.
struct SideMasks {
    std::vector<std::uint64_t> masks;       ///< By edge: its fault ids, as if parallel and odd edges closed no cycle.
    std::vector<std::uint64_t> potentials;  ///< By node.

    /// A bit for each fault id.
    std::uint64_t sides_of(EdgeId boundary_edge, NodeId inner_end) const {
        return masks[boundary_edge] ^ potentials[inner_end];
    }
};

/// Each node's nearest side under some lengths, and how far the sides are apart.
class Sides {
  public:
    void fill(const Topology& topology, const SideMasks& masks, const Components& components,
              Span<const Distance> lengths) {
        boundary_paths_.fill(topology, lengths, masks.masks);
        widths_.assign(components.num_local_ids(), kInfinite);
        boundary_paths_.for_each_logical(
            topology, lengths, masks.masks, [&](EdgeId edge, std::uint32_t bit, Distance length) {
                Distance& width = widths_[components.local_id(components.of_edge[edge], bit).index];
                width = std::min(width, length);
            });
        shortest_edge_ = kInfinite;
        for (const Distance length : lengths) shortest_edge_ = std::min(shortest_edge_, length);
        for (NodeId node = 0; node < topology.num_nodes(); ++node)
            boundary_paths_.masks[node] ^= masks.potentials[node];
    }

    Distance distance(NodeId node) const { return boundary_paths_.distances[node]; }
    /// A bit for each fault id.
    std::uint64_t nearest(NodeId node) const { return boundary_paths_.masks[node]; }
    /// `kInfinite` if no path joins them.
    Distance width(const LocalId& id) const { return widths_[id.index]; }
    Distance shortest_edge() const { return shortest_edge_; }

  private:
    BoundaryPaths boundary_paths_;
    std::vector<Distance> widths_;
    Distance shortest_edge_ = 0;
};

}  // namespace libmatching::detail

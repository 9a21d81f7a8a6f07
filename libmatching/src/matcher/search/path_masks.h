#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// The faults of the short paths that have been traced, for a graph with no potentials, such as a torus. For one
/// thread.
///
/// Nodes that share a row do not share these, since an observable runs along one line of the graph.
class PathMasks {
  public:
    /// Paths are numbered by their entry in a node's row. This number is for the one to the boundary.
    static constexpr std::uint32_t kToBoundary = UINT32_MAX;

    explicit PathMasks(const FrozenGraph& graph) : graph_(graph) {}

    /// `trace(visit)` must visit the path's edges.
    template <class Trace>
    std::uint64_t of(NodeId source, std::uint32_t path, Trace trace) {
        const std::size_t place = std::size_t{source} * kPerNode + (path + 1);
        const bool has_place = path + 1 < kPerNode && place < masks_.size();
        if (has_place && masks_[place] != kUnknown) return masks_[place];
        std::uint64_t mask = 0;
        trace([&](EdgeId edge) { mask ^= graph_.masks[edge]; });
        if (has_place && mask < kUnknown) masks_[place] = static_cast<std::uint8_t>(mask);
        if (masks_.empty() && graph_.topology.num_nodes() <= kMostNodes) {
            masks_.assign(graph_.topology.num_nodes() * kPerNode, kUnknown);
        }
        return mask;
    }

  private:
    static constexpr std::uint32_t kPerNode = 32;
    /// A larger table would be out of the cache, and no faster than tracing.
    static constexpr std::size_t kMostNodes = 1 << 16;
    static constexpr std::uint8_t kUnknown = UINT8_MAX;

    const FrozenGraph& graph_;
    std::vector<std::uint8_t> masks_;  ///< By node, then path. Made on first use.
};

}  // namespace libmatching::detail

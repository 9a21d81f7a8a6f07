#pragma once

#include <vector>

#include "graph/frozen_graph.h"

namespace libmatching::detail {

/// Each node's shortest path to the boundary.
struct Exits {
    Exits() = default;
    explicit Exits(const FrozenGraph& graph);

    std::vector<Distance> distances;  ///< `kInfinite` if there is no path.
    std::vector<EdgeId> first_edges;
    std::vector<std::uint64_t> masks;  ///< The faults of the whole path, if they fit a mask.
};

}  // namespace libmatching::detail

#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// Sixteen entries of a row: the other nodes, in order of distance from the row's own.
///
/// A row leaves out nodes that are no nearer than the two would be through the boundary, since such a pair
/// is never needed. Nothing in it is absolute, so nodes with like surroundings share one row.
struct alignas(64) RowBlock {
    static constexpr std::uint32_t kSize = 16;
    static constexpr std::uint32_t kMaxEntries = 256;  ///< In a whole row.
    static constexpr std::uint32_t kOwnNode = kMaxEntries - 1;

    /// The last edge of the path to an entry.
    struct Step {
        std::uint8_t from;  ///< The entry that the edge leaves, or `kOwnNode`.
        std::uint8_t rank;  ///< Its position among that node's arcs.
    };

    /// The entry's node less the row's. After the last entry, and in the extra place, it is 0.
    std::array<std::int32_t, kSize + 1> offsets;
    /// After the last entry, and in the extra place, it is a distance within which all nodes are listed.
    std::array<Distance, kSize + 1> distances;
    std::array<Step, kSize> steps;
};

/// A node that the search for a row came to, whether it listed it or not.
struct Visit {
    Distance distance;
    std::int32_t offset;
    std::uint32_t outcome;  ///< Set by `RowPatterns`.
};

/// An arc as a row sees it: how far the other end's number is from its own, or 0 for the boundary, and its length.
inline std::pair<std::uint32_t, Distance> shape_of(const FrozenGraph& graph, NodeId from, const Arc& arc) {
    return {arc.to == graph.topology.boundary() ? 0 : arc.to - from, graph.weights.lengths[arc.edge]};
}

inline bool have_like_arcs(const FrozenGraph& graph, NodeId a, NodeId b) {
    const Span<const Arc> of_a = graph.topology.arcs(a);
    const Span<const Arc> of_b = graph.topology.arcs(b);
    return std::equal(of_a.begin(), of_a.end(), of_b.begin(), of_b.end(),
                      [&](const Arc& x, const Arc& y) { return shape_of(graph, a, x) == shape_of(graph, b, y); });
}

/// Whether a row lists a node at this distance, given the two nodes' distances to the boundary.
inline bool is_listed(Distance distance, Distance own_to_boundary, Distance other_to_boundary) {
    return distance < own_to_boundary + other_to_boundary;
}

}  // namespace libmatching::detail

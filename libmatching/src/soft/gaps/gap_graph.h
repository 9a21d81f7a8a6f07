#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "graph/frozen_graph.h"
#include "graph/variants.h"
#include "soft/gaps/distance_table.h"

namespace libmatching::detail {

/// A graph in which the value of any one fault id can be forced. Immutable, so threads share it.
///
/// If no cycle flips a fault id, potentials move it onto some of the boundary edges, its crossings, and two
/// corrections of one syndrome differ in it just when they use crossings in different parity. Leading the
/// crossings to one added node makes that parity a syndrome bit. Each boundary edge has a twin to that node, and
/// the edge lengths choose between the two.
///
/// Two parallel edges that differ in a fault id are a cycle too, but one that can be dealt with: the heavier is a
/// twist, and is tried on its own.
struct GapGraph {
    struct Twist {
        EdgeId edge;
        EdgeId sibling;
    };

    /// All must outlast it. Most shots have the `usual` weights.
    GapGraph(const FrozenGraph& merged, const Unmerging& merges, const Weights& usual, std::size_t table_bytes);

    [[noreturn]] void fail_for_want_of_gaps() const;

    /// Whether a race from the best matching gives each gap, with no need of the rest of the correction.
    bool races_alone() const { return graph.fits_mask() && !unmerged && twists.items().empty(); }

    const Unmerging& unmerging;
    const Weights& usual_weights;
    std::optional<FrozenGraph> unmerged;  ///< The merged graph's edges and then the spares, if there are any.
    const FrozenGraph& graph;             ///< That, or else the merged graph.

    std::vector<EdgeId> twinned;  ///< The original of each twin. Twins are numbered after the graph's edges.
    Topology topology;
    bool has_any_gap = false;           ///< False if there are fault ids, and cycles flip them all.
    std::vector<std::uint8_t> has_gap;  ///< By fault id, as are the next two.
    Jagged<std::uint32_t> crossings;    ///< As indices into `twinned`.
    Jagged<Twist> twists;

    SideMasks side_masks;                  ///< If the fault ids fit a mask, as are the next two.
    Sides usual_sides;                     ///< Under the usual weights, or those of the unmerged graph.
    std::unique_ptr<DistanceTable> table;  ///< Under the same.
};

}  // namespace libmatching::detail

#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "matcher/gaps/distance_table.h"
#include "matcher/graph/frozen_graph.h"
#include "matcher/graph/parallel_errors.h"

namespace libmatching::detail {

/// A graph in which the value of any one fault id can be forced, in any one component. Immutable, so threads share it.
///
/// If no cycle flips a fault id, potentials move it onto some of the boundary edges, its crossings, and two
/// corrections of one syndrome differ in it just when they use crossings in different parity. Leading the
/// crossings to an added node makes that parity a syndrome bit. Each component has such a node, each of its boundary
/// edges has a twin to it, and the edge lengths choose between the two.
///
/// Two parallel edges that differ in a fault id are a cycle too, but one that can be dealt with: the heavier is a
/// parallel edge, and is tried on its own. Where longer cycles flip a fault id, the edges that still flip it once the
/// potentials have moved it are its odd edges. Without them there is no such cycle.
struct GapGraph {
    struct ParallelPair {
        EdgeId edge;
        EdgeId sibling;
    };

    /// All must outlast it. Most shots have the `usual` weights.
    GapGraph(const FrozenGraph& merged, const Unmerging& merges, const Weights& usual, std::size_t table_bytes);

    /// Whether a race from the best matching gives each gap, with no need of the rest of the correction.
    bool races_alone() const {
        return fits_masks && !unmerged && parallels.items().empty() && odd_edges.items().empty();
    }
    const Topology& raced_topology() const { return without_odd_edges ? *without_odd_edges : graph.topology; }
    NodeId added_node(ComponentId component) const { return graph.topology.boundary() + component; }

    const Unmerging& unmerging;
    const Weights& usual_weights;
    std::optional<FrozenGraph> unmerged;  ///< The merged graph's edges and then the merged errors, if there are any.
    const FrozenGraph& graph;             ///< That, or else the merged graph.
    Components components;
    bool fits_masks = true;  ///< Whether no component has over 64 fault ids.

    std::vector<EdgeId> twinned;  ///< The original of each twin. Twins are numbered after the graph's edges.
    Topology topology;
    Jagged<std::uint32_t> crossings;  ///< By local id, as indices into `twinned`.
    Jagged<ParallelPair> parallels;   ///< By local id. None where there are odd edges.
    Jagged<EdgeId> odd_edges;         ///< By local id, ascending.
    /// The graph's, but that the odd edges of a component with just one fault id are loops. Unset if there are none.
    std::optional<Topology> without_odd_edges;

    SideMasks side_masks;
    Sides usual_sides;                     ///< Under the usual weights, or those of the unmerged graph.
    std::unique_ptr<DistanceTable> table;  ///< Under the lengths of `usual_sides`.
    /// By fault id: the weight of its lightest logical operator under those lengths that has no odd edge. Only
    /// components whose fault ids fit a mask count.
    std::vector<double> usual_widths;
};

}  // namespace libmatching::detail

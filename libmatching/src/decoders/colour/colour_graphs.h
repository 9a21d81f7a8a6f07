#pragma once

#include <vector>

#include "decoders/colour/parts.h"
#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// The nodes of a monochrome graph. A restricted edge's comes just after that of its lowest detector. So a model whose
/// rounds repeat has a graph that does, and their nodes share their cached rows.
struct MonochromeNodes {
    explicit MonochromeNodes(const Topology& restricted);

    bool is_detector(NodeId node) const { return of_detector[detectors[node]] == node; }

    std::vector<NodeId> of_detector, of_edge;
    std::vector<NodeId> detectors;  ///< By node: its own, or its restricted edge's lowest.
};

/// The two graphs of concatenated matching. Each has those of the three colours side by side. Immutable, so threads
/// share it.
///
/// For a colour, the *restricted* graph has the detectors of the other two, and an edge for what each part flips of
/// those. The *monochrome* graph has the detectors of that colour and a node for each restricted edge, so each part is
/// an edge of it.
struct ColourGraphs {
    /// `weights` are by part, and none is negative.
    ColourGraphs(const Parts& parts, Span<const double> weights);

    /// A detector has a node for each of the two colours that it lacks. This is the first.
    static NodeId first_restricted_node(NodeId detector) { return 2 * detector; }
    static EdgeId monochrome_edge(PartId part, std::uint32_t colour) { return kNumColours * part + colour; }
    static PartId part_of(EdgeId monochrome_edge) { return monochrome_edge / kNumColours; }

    /// Whether the second matching has a solution after any first one, for every syndrome that errors give.
    bool is_always_solved() const;
    /// By detector: whether it is in a part of a graph that has no boundary, and so can leave a shot with no solution.
    std::vector<std::uint8_t> closed_detectors() const;

    NodeId num_detectors;
    std::vector<EdgeId> restricted_edges;  ///< By monochrome edge; `kNoEdge` if the part has that colour alone.
    FrozenGraph restricted;
    MonochromeNodes nodes;
    FrozenGraph monochrome;
};

/// The weight of the chance that one of two rare things happens.
double weight_of_either(double a, double b);

}  // namespace libmatching::detail

// The parallel errors that merging made one edge of. Gaps and per-column weights tell them apart again.
#pragma once

#include <vector>

#include "libmatching/graph.h"

namespace libmatching::detail {

/// In place of an edge, for an error that flips no detector.
inline constexpr EdgeId kNoEdge = UINT32_MAX;

/// An error that flips the same detectors as an edge, with fault ids and a weight of its own.
struct ParallelError {
    EdgeId edge;
    std::vector<FaultId> fault_ids;
    double weight;
};

/// What it takes to undo a graph's merges. A weight is relative to that of its edge, if it has one, and so
/// follows any change to it.
struct Unmerging {
    Unmerging() = default;
    explicit Unmerging(const Graph& graph);

    /// For edges that several classes of errors were added up into: the class that has the edge's fault ids.
    std::vector<std::pair<EdgeId, double>> main_classes;
    std::vector<ParallelError> merged_errors;  ///< The errors that are no edge.
};

}  // namespace libmatching::detail

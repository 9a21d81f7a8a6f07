#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "model/errors/hypergraph.h"

namespace libmatching::detail {

/// A hypergraph's errors, by what they flip. Immutable, so threads share it.
struct ErrorIndex {
    /// `hypergraph` must outlast it.
    ErrorIndex(const Hypergraph& hypergraph, const FrozenGraph& graph);

    const Hypergraph& errors;
    std::size_t num_nodes;
    std::size_t num_observables;
    Jagged<std::uint32_t> errors_by_first;  ///< By edge: the errors that list it first.
    Jagged<std::uint32_t> errors_of_edge;
    std::vector<EdgeId> likely_edges;  ///< Those of the errors that are likelier than not, which no sum may leave out.

    std::vector<double> odds;  ///< By error, as are the rest.
    Jagged<NodeId> detectors;
    Jagged<FaultId> observables;
};

}  // namespace libmatching::detail

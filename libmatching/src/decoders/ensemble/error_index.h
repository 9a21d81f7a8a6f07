#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "matcher/graph/edge_chances.h"
#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

inline double odds_of_error(double probability) {
    probability = std::min(probability, 1 - 0x1p-53);
    return probability / (1 - probability);
}

/// A hypergraph's errors, by what they flip. Immutable, so threads share it.
///
/// Where a shot can change their probabilities, several of the hypergraph's errors may be *parts* of one here.
struct ErrorIndex {
    /// `hypergraph` must outlast it. If there are `conditioned` chances, it has the errors as those have them: with no
    /// herald, and as likely as they are while those are silent.
    ErrorIndex(const Hypergraph& hypergraph, const FrozenGraph& graph, const EdgeChances* conditioned = nullptr);
    /// The same for a hypergraph whose edges may flip any number of nodes.
    ErrorIndex(const Hypergraph& hypergraph, std::size_t node_count, const Jagged<NodeId>& nodes_of_edge,
               std::size_t observable_count, const Jagged<FaultId>& faults, const EdgeChances* conditioned);

    /// Null if there are none, or they are detectors like any other.
    const Heralds* heralds;
    std::vector<std::uint32_t> error_of_part;  ///< This and the next two are empty unless errors have parts.
    Jagged<std::uint32_t> parts_of_error;
    std::unique_ptr<const Hypergraph> merged;
    const Hypergraph& errors;
    std::size_t num_nodes;
    std::size_t num_observables;
    Jagged<std::uint32_t> errors_by_first;  ///< By edge: the errors that list it first.
    Jagged<std::uint32_t> errors_of_edge;
    std::vector<EdgeId> likely_edges;  ///< Those of the errors that are likelier than not, which no sum may leave out.

    std::vector<double> odds;  ///< By error, as are the rest.
    Jagged<NodeId> detectors;
    Jagged<FaultId> observables;

  private:
    std::unique_ptr<const Hypergraph> merge(const Hypergraph& parts, const Jagged<FaultId>& faults,
                                            const EdgeChances* conditioned);
};

}  // namespace libmatching::detail

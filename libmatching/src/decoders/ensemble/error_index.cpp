#include "decoders/ensemble/error_index.h"

#include <algorithm>

#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {

ErrorIndex::ErrorIndex(const Hypergraph& hypergraph, const FrozenGraph& graph)
    : errors(hypergraph),
      num_nodes(graph.topology.num_nodes()),
      num_observables(graph.num_fault_ids),
      errors_by_first(hypergraph.errors_by_first_edge()),
      errors_of_edge(hypergraph.errors_of_each_edge()) {
    std::vector<NodeId> nodes;
    std::vector<FaultId> ids;
    Poller poller;
    for (std::size_t error = 0; error < errors.size(); ++error) {
        poller.count_step();
        graph.topology.syndrome_of(errors.edges[error], nodes);
        detectors.push_back(nodes);
        ids.assign(errors.residuals[error].begin(), errors.residuals[error].end());
        for (const EdgeId edge : errors.edges[error]) {
            ids.insert(ids.end(), graph.faults[edge].begin(), graph.faults[edge].end());
        }
        cancel_pairs(ids);
        observables.push_back(ids);
        const double probability = std::min(errors.probabilities[error], 1 - 0x1p-53);
        if (probability > 0.5)
            likely_edges.insert(likely_edges.end(), errors.edges[error].begin(), errors.edges[error].end());
        odds.push_back(probability / (1 - probability));
    }
}

}  // namespace libmatching::detail

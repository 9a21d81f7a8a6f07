#include "decoders/ensemble/error_index.h"

#include <algorithm>

#include "util/interner.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {

std::unique_ptr<const Hypergraph> ErrorIndex::merge(const Hypergraph& parts, const FrozenGraph& graph,
                                                    const EdgeChances* conditioned) {
    if (conditioned == nullptr && parts.error_of_id.empty()) return nullptr;
    auto whole = std::make_unique<Hypergraph>();
    whole->num_edges = parts.num_edges;
    Interner distinct;
    std::vector<std::uint32_t> key;
    std::vector<FaultId> residual;
    for (std::uint32_t part = 0; part < parts.size(); ++part) {
        const Span<const EdgeId> edges = conditioned != nullptr ? conditioned->edges_of(part) : parts.edges[part];
        residual.assign(parts.residuals[part].begin(), parts.residuals[part].end());
        for (const EdgeId edge : parts.edges[part]) {
            if (heralds != nullptr && heralds->is_observed(edge)) toggle_all(residual, graph.faults[edge]);
        }
        const std::uint32_t error = error_of_part.emplace_back(distinct.intern(join_lists(edges, residual, key)));
        if (error == whole->size()) {
            whole->probabilities.push_back(0);
            whole->edges.push_back(edges);
            whole->residuals.push_back(residual);
        }
        const double probability = (conditioned != nullptr ? conditioned->probabilities : parts.probabilities)[part];
        whole->probabilities[error] = either_probability(whole->probabilities[error], probability);
    }
    parts_of_error = Jagged<std::uint32_t>::grouped(whole->size(), [&](auto add) {
        for (std::uint32_t part = 0; part < parts.size(); ++part) add(error_of_part[part], part);
    });
    return whole;
}

ErrorIndex::ErrorIndex(const Hypergraph& hypergraph, const FrozenGraph& graph, const EdgeChances* conditioned)
    : heralds(conditioned != nullptr ? &conditioned->heralds : nullptr),
      merged(merge(hypergraph, graph, conditioned)),
      errors(merged ? *merged : hypergraph),
      num_nodes(graph.topology.num_nodes()),
      num_observables(graph.num_fault_ids),
      errors_by_first(errors.errors_by_first_edge()),
      errors_of_edge(errors.errors_of_each_edge()) {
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
        if (errors.probabilities[error] > 0.5)
            likely_edges.insert(likely_edges.end(), errors.edges[error].begin(), errors.edges[error].end());
        odds.push_back(odds_of_error(errors.probabilities[error]));
    }
}

}  // namespace libmatching::detail

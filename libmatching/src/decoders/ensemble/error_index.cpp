#include "decoders/ensemble/error_index.h"

#include <algorithm>

#include "util/interner.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

Jagged<NodeId> nodes_of_edges(const Topology& topology) {
    return Jagged<NodeId>::grouped(topology.num_edges(), [&](auto add) {
        for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
            for (const NodeId node : topology.ends(edge)) {
                if (node != topology.boundary()) add(edge, node);
            }
        }
    });
}

}  // namespace

std::unique_ptr<const Hypergraph> ErrorIndex::merge(const Hypergraph& parts, const Jagged<FaultId>& faults,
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
            if (heralds != nullptr && heralds->is_observed(edge)) toggle_all(residual, faults[edge]);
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
    : ErrorIndex(hypergraph, graph.topology.num_nodes(), nodes_of_edges(graph.topology), graph.num_fault_ids,
                 graph.faults, conditioned) {}

ErrorIndex::ErrorIndex(const Hypergraph& hypergraph, std::size_t node_count, const Jagged<NodeId>& nodes_of_edge,
                       std::size_t observable_count, const Jagged<FaultId>& faults, const EdgeChances* conditioned)
    : heralds(conditioned != nullptr ? &conditioned->heralds : nullptr),
      merged(merge(hypergraph, faults, conditioned)),
      errors(merged ? *merged : hypergraph),
      num_nodes(node_count),
      num_observables(observable_count),
      errors_by_first(errors.errors_by_first_edge()),
      errors_of_edge(errors.errors_of_each_edge()) {
    std::vector<NodeId> nodes;
    std::vector<FaultId> ids;
    Poller poller;
    for (std::size_t error = 0; error < errors.size(); ++error) {
        poller.count_step();
        nodes.clear();
        ids.assign(errors.residuals[error].begin(), errors.residuals[error].end());
        for (const EdgeId edge : errors.edges[error]) {
            nodes.insert(nodes.end(), nodes_of_edge[edge].begin(), nodes_of_edge[edge].end());
            ids.insert(ids.end(), faults[edge].begin(), faults[edge].end());
        }
        cancel_pairs(nodes);
        detectors.push_back(nodes);
        cancel_pairs(ids);
        observables.push_back(ids);
        if (errors.probabilities[error] > 0.5)
            likely_edges.insert(likely_edges.end(), errors.edges[error].begin(), errors.edges[error].end());
        odds.push_back(odds_of_error(errors.probabilities[error]));
    }
}

}  // namespace libmatching::detail

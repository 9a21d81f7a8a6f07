#include "decoders/matching/problem.h"

#include "matcher/graph/graph_data.h"

namespace libmatching::detail {

Problem::Use Problem::use_of(const Graph& source, bool is_correlated) {
    const auto& correlations = GraphData::of(source).correlations;
    return is_correlated                                   ? Use::kCorrelated
           : correlations && correlations->is_for_one_pass ? Use::kOnePass
                                                           : Use::kPlain;
}

Problem::Problem(const Graph& source, Use use, std::size_t row_budget_bytes)
    : rule(use == Use::kOnePass || use == Use::kCorrelated ? std::make_unique<PassRule>(source) : nullptr),
      graph(source, rule ? rule->all_shifted(rule->table().first_weights) : weights_of(source)),
      rows(graph, row_budget_bytes),
      correlations_(GraphData::of(source).correlations),
      columns_(GraphData::of(source).columns),
      unmerging_(source) {
    if (use != Use::kPlain && Lifting::matters(correlations_->errors)) lifting.emplace(correlations_->errors);
    find_subgraphs();
    if (use == Use::kOnePass && rule->table().chances && !observed_subgraph.is_whole() &&
        !observed_subgraph.has_closed())
        observed_changes = rule->table().chances->changes_to(observed_subgraph);
    if (use == Use::kCorrelated) second_pass = std::make_unique<SecondPass>(*rule, graph.topology, observed_subgraph);
}

bool Problem::starts_empty() const {
    return graph.weights.flipped_edges.empty() && (!second_pass || second_pass->weights.flipped_edges.empty()) &&
           (!lifting || (lifting->likely_edges.empty() && lifting->likely_residual.empty())) &&
           graph.fixed.detectors.empty() && graph.fixed.observables.empty() && graph.fixed_weight == 0;
}

void Problem::find_subgraphs() {
    // An error may have its own observables and its edges in any components.
    if (lifting) return;
    std::vector<std::uint8_t> has_merged_error(unmerging_.merged_errors.empty() ? 0 : graph.topology.num_edges());
    for (const ParallelError& merged : unmerging_.merged_errors) {
        if (merged.edge != kNoEdge) has_merged_error[merged.edge] = 1;
    }
    observed_subgraph = Subgraph::with_edges(graph, [&](EdgeId edge) {
        return !graph.faults[edge].empty() || (!has_merged_error.empty() && has_merged_error[edge] != 0);
    });
    if (!rule || correlations_->is_for_one_pass) return;
    const auto is_observed = [&](const CorrelationTable::Implication& implication) {
        return observed_subgraph.has_edge(implication.edge);
    };
    // An error that cannot happen may do so in a shot that brings its own probabilities.
    const auto may_imply = [&](EdgeId cause) {
        const EdgeChances* const chances = rule->table().chances.get();
        if (correlations_->errors.error_of_id.empty() || chances == nullptr) return false;
        for (const std::uint32_t error : chances->errors_of_edge[cause]) {
            for (const EdgeId edge : chances->edges_of(error)) {
                if (edge != cause && observed_subgraph.has_edge(edge)) return true;
            }
        }
        return false;
    };
    implying_subgraph = Subgraph::with_edges(graph, [&](EdgeId cause) {
        const auto implications = rule->table().implications_of(cause);
        return std::any_of(implications.begin(), implications.end(), is_observed) || may_imply(cause);
    });
}

Problem::Problem(const Problem& merged, Span<const ParallelError> columns)
    : graph(merged.graph, columns), rows(graph, 0), parallel_errors(columns) {
    find_subgraphs();
}

}  // namespace libmatching::detail

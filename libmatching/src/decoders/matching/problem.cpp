#include "decoders/matching/problem.h"

#include "matcher/graph/graph_data.h"

namespace libmatching::detail {

Problem::Problem(const Graph& source, Use use, std::size_t row_budget_bytes)
    : rule(use == Use::kCorrelated ? std::make_unique<PassRule>(source) : nullptr),
      graph(source, rule ? rule->all_shifted(rule->table().first_weights) : weights_of(source)),
      rows(graph, row_budget_bytes),
      correlations_(GraphData::of(source).correlations),
      columns_(GraphData::of(source).columns),
      unmerging_(source) {
    if (use != Use::kPlain && Lifting::matters(correlations_->errors)) lifting.emplace(correlations_->errors);
    find_subgraphs();
    if (rule) second_pass = std::make_unique<SecondPass>(*rule, graph.topology, observed_subgraph);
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
    if (!rule) return;
    const auto is_observed = [&](const CorrelationTable::Implication& implication) {
        return observed_subgraph.has_edge(graph.topology.ends(implication.edge));
    };
    implying_subgraph = Subgraph::with_edges(graph, [&](EdgeId cause) {
        const auto implications = rule->table().implications_of(cause);
        return std::any_of(implications.begin(), implications.end(), is_observed);
    });
}

Problem::Problem(const Problem& merged, Span<const ParallelError> columns)
    : graph(merged.graph, columns), rows(graph, 0), parallel_errors(columns) {
    find_subgraphs();
}

}  // namespace libmatching::detail

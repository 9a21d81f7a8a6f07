#include "decode/problem.h"

#include "graph/graph_internals.h"

namespace libmatching::detail {

Problem::Problem(const Graph& source, Use use, std::size_t row_budget_bytes)
    : rule(use == Use::kCorrelated ? std::optional<PassRule>(source) : std::nullopt),
      graph(source, rule ? rule->all_shifted(rule->table().first_weights) : weights_of(source)),
      rows(graph, row_budget_bytes),
      correlations_(GraphInternals::correlations(source)),
      columns_(GraphInternals::columns(source)),
      unmerging_(source) {
    if (rule) second_pass.emplace(*rule, graph.topology);
    if (use != Use::kPlain && Lifting::matters(correlations_->errors)) lifting.emplace(correlations_->errors);
}

Problem::Problem(const Problem& merged, Span<const Variant> columns)
    : graph(merged.graph, columns), rows(graph, 0), variants(columns) {}

}  // namespace libmatching::detail

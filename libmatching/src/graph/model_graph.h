#pragma once

#include <functional>

#include "graph/correlations.h"
#include "libmatching/error_model.h"
#include "libmatching/graph.h"

namespace libmatching::detail {

/// Visits each error of `model` that is neither impossible nor certain, with the edges of `graph` that its
/// pieces became, regrouped. The graph must come from the model, with no hyperedge left out.
void for_each_error_as_edges(const ErrorModel& model, const Graph& graph,
                             const std::function<void(double probability, const std::vector<EdgeId>& edges)>& visit);

/// Throws `InvalidInput` if the graph left hyperedges out, saying that `purpose` cannot do without them.
void require_decomposed(const Graph& graph, const char* purpose);

Correlations find_correlations(const ErrorModel& model, const Graph& graph);

}  // namespace libmatching::detail

// From a model's errors to a graph's edges.
#pragma once

#include "libmatching/error_model.h"
#include "libmatching/graph.h"
#include "model/errors/hypergraph.h"

namespace libmatching::detail {

/// The edges of a model, and nothing that ties them together.
Graph edges_of_model(const ErrorModel& model);

/// The errors of the model in terms of the graph's edges. Pieces that are no edges are left out. `graph` must be
/// `edges_of_model`, here and below.
Hypergraph errors_of_model(const ErrorModel& model, const Graph& graph);
/// Just those that flip an edge which is alone in its component.
Hypergraph errors_on_observed_edges(const ErrorModel& model, const Graph& graph);

/// A model's graph, with its errors kept. Throws `InvalidInput` if it has hyperedges, which `purpose` cannot take.
Graph graph_with_errors(const ErrorModel& model, const char* purpose);
/// The same, within the limits of the correlation rule.
Graph graph_with_correlations(const ErrorModel& model, const char* purpose);

/// Whether it has heralds like those of erasures.
bool has_heralds(const ErrorModel& model);

/// `Graph::warnings`, with advice for one who has chosen a decoder by its kind.
std::vector<std::string> warnings_for_decoder(const Graph& graph, bool uses_heralds);

}  // namespace libmatching::detail

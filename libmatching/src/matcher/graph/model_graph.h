// From a model's errors to a graph's edges.
#pragma once

#include "libmatching/error_model.h"
#include "libmatching/graph.h"
#include "model/errors/hypergraph.h"

namespace libmatching::detail {

/// The edges of a model, and nothing that ties them together.
Graph edges_of_model(const ErrorModel& model);

/// The errors of the model in terms of the graph's edges. Pieces that are no edges are left out. `graph` must be
/// `edges_of_model`, here and below. If it `regroups`, pieces that add up to an edge become that edge.
Hypergraph errors_of_model(const ErrorModel& model, const Graph& graph, bool regroups = true);
/// Just those that flip an edge which is alone in its component.
Hypergraph errors_on_observed_edges(const ErrorModel& model, const Graph& graph);

/// Where the errors of a model come from, in one whose shots may bring their own probabilities.
struct ErrorOrigins {
    Span<const double> probabilities;  ///< By id in that other model, as is the next.
    /// The id of the error that it is part of here, or `Hypergraph::kLeftOut`. Empty if that is always its own.
    Span<const std::uint32_t> places;
};
/// `errors_of_model`, with an error for each origin. The model must have no probability of 0 or 1 where that matters.
Hypergraph traced_errors(const ErrorModel& model, const Graph& graph, bool regroups, const ErrorOrigins& origins);

/// Gives a model's graph its errors.
void keep_errors(Graph& graph, Hypergraph errors, bool is_for_one_pass);

/// A model's graph, with its errors kept. Throws `InvalidInput` if it has hyperedges, which `purpose` cannot take.
Graph graph_with_errors(const ErrorModel& model, const char* purpose);
/// The same, within the limits of the correlation rule.
Graph graph_with_correlations(const ErrorModel& model, const char* purpose);

/// Whether it has heralds like those of erasures.
bool has_heralds(const ErrorModel& model);

}  // namespace libmatching::detail

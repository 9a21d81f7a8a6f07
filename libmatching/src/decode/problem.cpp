#include "decode/problem.h"

#include <cmath>

#include "graph/correlations.h"
#include "graph/graph_internals.h"

namespace libmatching::detail {
namespace {

bool is_as_loaded(const Graph& graph, EdgeId edge) {
    const std::vector<double>& loaded = GraphInternals::correlations(graph)->loaded_weights;
    return edge < loaded.size() && graph.edges()[edge].weight == loaded[edge];
}

std::vector<double> weights_of(const Graph& graph, bool correlated) {
    std::vector<double> weights(graph.edges().size());
    for (EdgeId edge = 0; edge < weights.size(); ++edge) {
        weights[edge] = correlated && is_as_loaded(graph, edge) ? GraphInternals::correlations(graph)->weights[edge]
                                                                : graph.edges()[edge].weight;
    }
    return weights;
}

}  // namespace

Problem::Problem(const Graph& source, bool correlated, std::size_t row_budget_bytes)
    : graph(source, weights_of(source, correlated)), rows(graph, row_budget_bytes) {
    if (!correlated) return;
    const Correlations& correlations = *GraphInternals::correlations(source);
    implications = Jagged<Implication>::grouped(source.edges().size(), [&](auto add) {
        for (EdgeId cause = 0; cause < correlations.implications.size(); ++cause) {
            for (const auto& [edge, weight] : correlations.implications[cause]) {
                const double own = graph.weights.real[edge];
                if (weight < own && !std::isinf(own)) add(cause, {graph.weights.scale.nearest_length(weight), edge});
            }
        }
    });
}

}  // namespace libmatching::detail

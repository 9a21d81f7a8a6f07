#include "decode/problem.h"

#include <cmath>

#include "graph/correlations.h"
#include "graph/graph_internals.h"

namespace libmatching::detail {
namespace {

/// The graph's weights, with those that are still as loaded taken from `replacements`, if there are any.
std::vector<double> weights_of(const Graph& graph, const std::vector<double>& replacements) {
    std::vector<double> weights(graph.edges().size());
    for (EdgeId edge = 0; edge < weights.size(); ++edge) {
        const double own = graph.edges()[edge].weight;
        const bool replaced =
            edge < replacements.size() && own == GraphInternals::correlations(graph)->loaded_weights[edge];
        weights[edge] = replaced ? replacements[edge] : own;
    }
    return weights;
}

}  // namespace

Problem::Problem(const Graph& source, bool correlated, std::size_t row_budget_bytes)
    : graph(source, correlated ? weights_of(source, GraphInternals::correlations(source)->first_weights)
                               : weights_of(source, {})),
      rows(graph, row_budget_bytes) {
    if (!correlated) return;
    const Correlations& correlations = *GraphInternals::correlations(source);
    second_weights.real = weights_of(source, correlations.second_weights);
    second_weights.quantise();
    second_weights.find_flips(graph.topology);
    implications = Jagged<Shortening>::grouped(source.edges().size(), [&](auto add) {
        for (EdgeId cause = 0; cause < correlations.implications.size(); ++cause) {
            for (const auto& [edge, weight] : correlations.implications[cause]) {
                const double own = second_weights.real[edge];
                if (weight < own && !std::isinf(own)) add(cause, {second_weights.scale.nearest_length(weight), edge});
            }
        }
    });
}

}  // namespace libmatching::detail

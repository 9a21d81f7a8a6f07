// The rules of correlated matching, from a decomposed error model.
#include <algorithm>

#include "graph/graph_internals.h"
#include "graph/parity.h"
#include "graph/regrouper.h"
#include "io/model_graph.h"

namespace libmatching::detail {
namespace {

double env(const char* name, double fallback) { return getenv(name) ? atof(getenv(name)) : fallback; }

}  // namespace

Correlations find_correlations(const ErrorModel& model, const Graph& graph) {
    const std::size_t num_edges = graph.edges().size();
    std::vector<double> alone(num_edges, 0);
    std::unordered_map<std::uint64_t, double> together;
    Regrouper regrouper(graph);
    const bool rg = env("RG", 1) != 0;
    for_each_error_as_edges(model, graph, [&](double probability, std::vector<EdgeId>& edges) {
        if (rg) regrouper.regroup(edges);
        for (std::size_t i = 0; i < edges.size(); ++i) {
            alone[edges[i]] = either_probability(alone[edges[i]], probability);
            for (std::size_t j = 0; j < i; ++j) {
                double& joint = together[key_of_ends(edges[i], edges[j])];
                joint = either_probability(joint, probability);
            }
        }
    });

    Correlations result;
    for (EdgeId id = 0; id < num_edges; ++id) {
        const double loaded = graph.edges()[id].weight;
        result.loaded_weights.push_back(loaded);
        result.weights.push_back(alone[id] > 0 ? weight_of_probability(alone[id]) : loaded);
    }
    std::vector<std::pair<std::uint64_t, double>> pairs(together.begin(), together.end());
    std::sort(pairs.begin(), pairs.end());
    const double damp = env("DAMP", 1), cap = env("CAP", 0.5), mix = env("MIX", 0), own = env("OWN", 0);
    result.implications = Jagged<Correlations::Implication>::grouped(num_edges, [&](auto add) {
        const auto imply = [&](EdgeId cause, EdgeId effect, double joint) {
            const double conditional = std::min(cap, damp * joint / alone[cause] + own * alone[effect]);
            const double weight = (1 - mix) * weight_of_probability(conditional) + mix * result.weights[effect];
            if (weight < result.weights[effect]) add(cause, {effect, weight});
        };
        for (const auto& [key, joint] : pairs) {
            const auto a = static_cast<EdgeId>(key >> 32);
            const auto b = static_cast<EdgeId>(key);
            imply(a, b, joint);
            imply(b, a, joint);
        }
    });
    return result;
}

}  // namespace libmatching::detail

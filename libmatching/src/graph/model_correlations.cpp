// The rules of correlated matching, from a decomposed error model.
#include <algorithm>

#include "graph/graph_internals.h"
#include "graph/model_graph.h"
#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

// These three were chosen on simulated shots; docs/algorithm.md has the method.
/// The share of an error's probability that its piece keeps in the second pass when the first found no other.
constexpr double kUnseenShare = 0.05;
/// How far an implied weight is moved back towards the unimplied one. The first pass may be wrong, and
/// trusting it fully costs a unit of distance.
constexpr double kDamping = 0.15;
/// Added to the weights of the second pass, so that even a surely implied edge is not free.
constexpr double kSurcharge = 0.3;

/// Each two pieces of an error make a rule, so their number must be bounded.
constexpr std::size_t kMaxPieces = 256;

double second_weight(double probability) {
    return weight_of_probability(probability) + (probability <= 0.5 ? kSurcharge : 0);
}

struct EdgeProbabilities {
    std::vector<double> total;                            ///< By edge: that it is flipped,
    std::vector<double> alone;                            ///< and that it is flipped by an error with no other piece.
    std::vector<std::pair<std::uint64_t, double>> joint;  ///< That one error flips two edges, sorted by the two.
};

EdgeProbabilities sum_probabilities(const ErrorModel& model, const Graph& graph) {
    EdgeProbabilities sums{std::vector<double>(graph.edges().size()), std::vector<double>(graph.edges().size()), {}};
    std::unordered_map<std::uint64_t, double> joint;
    for_each_error_as_edges(model, graph, [&](double probability, const std::vector<EdgeId>& edges) {
        if (edges.size() > kMaxPieces) {
            throw InvalidInput(message("an error has ", edges.size(), " pieces, past the limit of ", kMaxPieces,
                                       " for correlated matching"));
        }
        const auto add = [&](double& sum) { sum = either_probability(sum, probability); };
        if (edges.size() == 1) add(sums.alone[edges[0]]);
        for (std::size_t i = 0; i < edges.size(); ++i) {
            add(sums.total[edges[i]]);
            for (std::size_t j = 0; j < i; ++j) add(joint[key_of_ends(edges[i], edges[j])]);
        }
    });
    sums.joint.assign(joint.begin(), joint.end());
    std::sort(sums.joint.begin(), sums.joint.end());
    return sums;
}

}  // namespace

Correlations find_correlations(const ErrorModel& model, const Graph& graph) {
    const EdgeProbabilities probabilities = sum_probabilities(model, graph);
    Correlations result;
    std::vector<double> unsupported(graph.edges().size());
    for (EdgeId id = 0; id < graph.edges().size(); ++id) {
        const double loaded = graph.edges()[id].weight;
        const double total = probabilities.total[id];
        const double alone = probabilities.alone[id];
        unsupported[id] = total < 0.5 ? alone + kUnseenShare * (total - alone) : total;
        result.loaded_weights.push_back(loaded);
        // An edge that regrouping leaves with no errors keeps its weight, so that no syndrome becomes
        // unsolvable.
        result.first_weights.push_back(total > 0 ? weight_of_probability(total) : loaded);
        result.second_weights.push_back(unsupported[id] > 0 ? second_weight(unsupported[id]) : loaded);
    }
    result.implications = Jagged<Correlations::Implication>::grouped(graph.edges().size(), [&](auto add) {
        const auto imply = [&](EdgeId cause, EdgeId effect, double joint) {
            const double implied = unsupported[effect] + joint / probabilities.total[cause];
            const double unimplied = result.second_weights[effect];
            const double weight = (1 - kDamping) * second_weight(std::min(implied, 0.5)) + kDamping * unimplied;
            if (weight < unimplied) add(cause, {effect, weight});
        };
        for (const auto& [key, joint] : probabilities.joint) {
            const auto a = static_cast<EdgeId>(key >> 32);
            const auto b = static_cast<EdgeId>(key);
            imply(a, b, joint);
            imply(b, a, joint);
        }
    });
    return result;
}

}  // namespace libmatching::detail

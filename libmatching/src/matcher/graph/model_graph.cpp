// Graphs from detector error models, and what to tell the user about them.
#include "matcher/graph/model_graph.h"

#include <algorithm>
#include <set>

#include "matcher/graph/correlations.h"
#include "matcher/graph/graph_data.h"
#include "model/errors/model_internals.h"
#include "model/errors/normal_form.h"
#include "model/errors/survey.h"
#include "util/message.h"

namespace libmatching {
namespace {

using detail::GraphData;
using detail::Hypergraph;
using detail::message;

/// Each two pieces of an error make a rule of correlated matching, so their number must be bounded.
constexpr std::size_t kMaxPieces = 256;

/// Heralded noise has a herald for each qubit or gate, and so more than one for this many detectors.
constexpr std::size_t kDetectorsPerHerald = 20;

constexpr const char* kIgnoresHeralds =
    "the model has heralds, such as those of erasures, which plain matching ignores; ";

/// The pairs of a herald and an edge that one error flips with no other edge, as an erased qubit's X or Z does. The
/// detectors that are left over from decomposing hyperedges have several edges beside them.
std::set<std::pair<NodeId, EdgeId>> erased_edges(const Graph& graph, const Hypergraph& errors,
                                                 const detail::Heralds& heralds) {
    std::set<std::pair<NodeId, EdgeId>> pairs;
    const auto is_inferred = [&](EdgeId edge) { return heralds.is_observed[edge] == 0; };
    for (std::size_t error = 0; error < errors.size(); ++error) {
        const Span<const EdgeId> edges = errors.edges[error];
        if (std::count_if(edges.begin(), edges.end(), is_inferred) != 1) continue;
        for (const EdgeId edge : edges) {
            if (!is_inferred(edge))
                pairs.emplace(graph.edges()[edge].u, *std::find_if(edges.begin(), edges.end(), is_inferred));
        }
    }
    return pairs;
}

/// Whether there are heralds as strong as an erasure's, on an edge that the syndrome leaves open: one with another at
/// each end. Ordinary circuits have weaker ones, and a few flag qubits or a lone detector may act like one by chance.
/// None of those is worth a warning.
bool has_strong_heralds(const Graph& graph, const Hypergraph& errors) {
    const detail::Heralds heralds(errors);
    if (heralds.effects.size() == 0) return false;
    std::vector<std::uint32_t> degrees(graph.num_nodes());
    for (const Edge& edge : graph.edges()) {
        ++degrees[edge.u];
        if (edge.v != kBoundary) ++degrees[edge.v];
    }
    const auto erased = erased_edges(graph, errors, heralds);
    const auto is_erasure = [](const detail::Heralds::Effect& effect) {
        return std::abs(effect.probability - 0.5) <= 0.5 - detail::Heralds::kErasing;
    };
    std::size_t count = 0;
    for (NodeId node = 0; node < heralds.effects.size(); ++node) {
        const auto is_open = [&](const detail::Heralds::Effect& effect) {
            const Edge& edge = graph.edges()[effect.edge];
            return effect.probability >= detail::Heralds::kErasing && degrees[edge.u] > 1 &&
                   (edge.v == kBoundary || degrees[edge.v] > 1) && erased.count({node, effect.edge}) != 0;
        };
        if (std::none_of(heralds.effects[node].begin(), heralds.effects[node].end(), is_open)) continue;
        if (std::any_of(heralds.effects[node].begin(), heralds.effects[node].end(), is_erasure)) return true;
        ++count;
    }
    return count > 1 && count * kDetectorsPerHerald > graph.num_nodes();
}

/// Whether it has heralds that are not post-selected, if its heralds are known.
std::optional<bool> has_known_heralds(const ErrorModel& model) {
    const std::vector<NodeId>* const known = detail::ModelInternals::heralds(model);
    if (known == nullptr) return std::nullopt;
    const std::vector<NodeId> quiet = model.postselected_detectors();
    return std::any_of(known->begin(), known->end(),
                       [&](NodeId id) { return !std::binary_search(quiet.begin(), quiet.end(), id); });
}

Graph graph_without_errors(const ErrorModel& model) {
    Graph graph = detail::edges_of_model(model);
    GraphData::of(graph).postselected = model.postselected_detectors();
    GraphData::of(graph).num_errors_with_new_edges = model.num_errors_with_new_edges();
    if (detail::ModelInternals::is_decomposed(model) && model.num_errors_with_new_edges() == 0) {
        GraphData::of(graph).lost_distance = detail::chance_of_lost_distance(model, graph);
    }
    return graph;
}

}  // namespace

Graph detail::graph_with_errors(const ErrorModel& model, const char* purpose) {
    Graph graph = graph_without_errors(model);
    if (graph.num_hyperedges_left_out() > 0) {
        throw InvalidInput(
            message(purpose, " needs every error decomposed into edges, but ", graph.num_hyperedges_left_out(),
                    " flip three or more detectors; turn them into edges with decompose=True (--decompose), "
                    "which also takes those that Stim's decompose_errors=True leaves"));
    }
    auto correlations = std::make_shared<Correlations>();
    for (const Edge& edge : graph.edges()) correlations->loaded_weights.push_back(edge.weight);
    correlations->errors = errors_of_model(model, graph);
    const std::optional<bool> known = has_known_heralds(model);
    GraphData::of(graph).has_heralds = known ? *known : has_strong_heralds(graph, correlations->errors);
    GraphData::of(graph).correlations = std::move(correlations);
    return graph;
}

Graph detail::graph_with_correlations(const ErrorModel& model, const char* purpose) {
    Graph graph = graph_with_errors(model, purpose);
    const Hypergraph& errors = GraphData::of(graph).correlations->errors;
    for (std::size_t error = 0; error < errors.size(); ++error) {
        if (errors.edges[error].size() <= kMaxPieces) continue;
        throw InvalidInput(message("an error has ", errors.edges[error].size(), " pieces, past the limit of ",
                                   kMaxPieces, " for ", purpose));
    }
    return graph;
}

Graph Graph::from_error_model(const ErrorModel& model, bool correlations) {
    if (correlations) return detail::graph_with_correlations(model, "correlated matching");
    Graph graph = graph_without_errors(model);
    const std::optional<bool> known = has_known_heralds(model);
    graph.data_->has_heralds =
        known ? *known : has_strong_heralds(graph, detail::errors_on_observed_edges(model, graph));
    return graph;
}

std::vector<std::string> Graph::warnings(bool with_correlations) const {
    std::vector<std::string> warnings;
    if (data_->num_hyperedges_left_out > 0) {
        warnings.push_back(
            message("left out ", data_->num_hyperedges_left_out,
                    " hyperedge(s): errors that flip three or more detectors; turn them into edges with "
                    "decompose=True (--decompose) or Stim's decompose_errors=True, or use a Decoder, which does"));
    }
    if (data_->num_errors_with_new_edges > 0) {
        // Programs filter this warning by its first words.
        warnings.push_back(
            message(data_->num_errors_with_new_edges,
                    " error(s) cannot be split into edges that other errors flip, and got new ones, so the code's "
                    "distance may be lost; a Decoder of whole shots keeps it across transversal gates"));
    }
    if (data_->lost_distance == detail::LostDistance::kLikely) {
        warnings.emplace_back(
            "many errors flip three or more detectors of one graph, so the code's distance may be lost; a Decoder of "
            "whole shots keeps it across transversal gates");
    }
    if (data_->has_heralds && !with_correlations) {
        warnings.push_back(message(kIgnoresHeralds, "load and decode with enable_correlations=True to use them"));
    }
    return warnings;
}

bool detail::has_heralds(const ErrorModel& model) {
    if (const std::optional<bool> known = has_known_heralds(model)) return *known;
    // Decomposing hyperedges is slow, and brings out heralds only where the survey finds some.
    const Survey survey(model.num_detectors(),
                        [&](const ErrorVisitor& visit) { model.for_each_error(normalising(visit)); });
    const bool may_hide = std::count(survey.is_herald.begin(), survey.is_herald.end(), 1) > 0;
    if (!may_hide && !survey.has_own_pieces) return false;
    return GraphData::of(Graph::from_error_model(may_hide ? model.decomposed() : model)).has_heralds;
}

std::vector<std::string> detail::warnings_for_decoder(const Graph& graph, bool uses_heralds) {
    std::vector<std::string> warnings = graph.warnings(/*with_correlations=*/true);
    if (GraphData::of(graph).has_heralds && !uses_heralds) {
        warnings.push_back(message(kIgnoresHeralds, "choose the decoder named correlated to use them"));
    }
    return warnings;
}

}  // namespace libmatching

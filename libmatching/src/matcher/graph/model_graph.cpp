// Graphs from detector error models, and what to tell the user about them.
#include "matcher/graph/model_graph.h"

#include <algorithm>

#include "matcher/graph/correlations.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/herald_signs.h"
#include "model/errors/leakage.h"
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
    GraphData::of(graph).has_leakage = detail::has_leakage(model);
    GraphData::of(graph).num_errors_with_new_edges = model.num_errors_with_new_edges();
    if (detail::ModelInternals::is_decomposed(model) && model.num_errors_with_new_edges() == 0) {
        GraphData::of(graph).lost_distance = detail::chance_of_lost_distance(model, graph);
    }
    return graph;
}

}  // namespace

void detail::keep_errors(Graph& graph, Hypergraph errors, bool is_for_one_pass) {
    auto correlations = std::make_shared<Correlations>();
    correlations->loaded_weights = weights_of(graph);
    correlations->errors = std::move(errors);
    correlations->is_for_one_pass = is_for_one_pass;
    GraphData::of(graph).correlations = std::move(correlations);
}

Graph detail::graph_with_errors(const ErrorModel& model, const char* purpose) {
    Graph graph = graph_without_errors(model);
    if (graph.num_hyperedges_left_out() > 0) {
        throw InvalidInput(
            message(purpose, " needs every error decomposed into edges, but ", graph.num_hyperedges_left_out(),
                    " flip three or more detectors; turn them into edges with decompose=True (--decompose), "
                    "which also takes those that Stim's decompose_errors=True leaves"));
    }
    Hypergraph errors = errors_of_model(model, graph);
    const std::optional<bool> known = has_known_heralds(model);
    GraphData::of(graph).has_heralds = known ? *known : shows_heralds(graph, errors);
    keep_errors(graph, std::move(errors), /*is_for_one_pass=*/false);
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
        known ? *known : detail::shows_heralds(graph, detail::errors_on_observed_edges(model, graph));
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
                    "distance may be lost; a Decoder of whole shots keeps it across transversal gates, and takes "
                    "colour codes"));
    }
    if (data_->lost_distance == detail::LostDistance::kLikely) {
        warnings.emplace_back(
            "many errors flip three or more detectors of one graph, so the code's distance may be lost; a Decoder of "
            "whole shots keeps it across transversal gates, and takes colour codes");
    }
    if (data_->has_leakage) {
        warnings.emplace_back(
            "the model has heralds of leakage, whose errors are written with their probabilities once those have "
            "fired; a graph takes those for their own, and fails far more often than a Decoder does");
    } else if (data_->has_heralds && !with_correlations) {
        warnings.emplace_back(
            "the model has heralds, such as those of erasures, which plain matching ignores; use a Decoder, or load "
            "and decode with enable_correlations=True");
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

}  // namespace libmatching

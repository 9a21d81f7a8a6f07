#include "matcher/graph/edge_chances.h"

#include <algorithm>
#include <map>

#include "util/poller.h"

namespace libmatching::detail {

EdgeChances::EdgeChances(const Hypergraph& errors, bool uses_heralds)
    : written(errors), heralds(uses_heralds ? Heralds(errors) : Heralds()), probabilities(errors.probabilities) {
    std::vector<EdgeId> inferred;
    for (std::uint32_t error = 0; error < errors.size() && !heralds.empty(); ++error) {
        inferred.clear();
        for (const EdgeId edge : errors.edges[error]) {
            if (!heralds.is_observed(edge)) inferred.push_back(edge);
        }
        edges_.push_back(inferred);
        probabilities[error] *= heralds.chance_of_silence(error);
    }
    errors_of_edge = Jagged<std::uint32_t>::grouped(errors.num_edges, [&](auto add) {
        for (std::uint32_t error = 0; error < errors.size(); ++error) {
            for (const EdgeId edge : edges_of(error)) add(edge, error);
        }
    });
    of_edge.reserve(errors.num_edges);
    for (EdgeId edge = 0; edge < errors.num_edges; ++edge) of_edge.push_back(sum(edge, probabilities.data()));
    all.error_of_id = errors.error_of_id;
    find_effects();
}

Chances EdgeChances::sum(EdgeId edge, const double* of_errors) const {
    Chances chances;
    for (const std::uint32_t error : errors_of_edge[edge])
        chances.add({of_errors[error], edges_of(error).size() == 1 ? of_errors[error] : 0});
    return chances;
}

EdgeChances::Changes EdgeChances::changes_to(const Subgraph& subgraph) const {
    Changes changes{{}, all.error_of_id};
    std::vector<Effect> effects;
    for (NodeId node = 0; node < all.effects.size(); ++node, effects.clear()) {
        for (const Effect& effect : all.effects[node]) {
            if (subgraph.has_edge(effect.edge)) effects.push_back(effect);
        }
        changes.effects.push_back(effects);
    }
    // An error with a herald bears on the others of that herald.
    const auto bears = [&](EdgeId edge) { return subgraph.has_edge(edge) || heralds.is_observed(edge); };
    for (std::uint32_t& error : changes.error_of_id) {
        if (error != Hypergraph::kLeftOut &&
            std::none_of(written.edges[error].begin(), written.edges[error].end(), bears))
            error = Hypergraph::kLeftOut;
    }
    return changes;
}

void EdgeChances::find_effects() {
    Heralds::Scratch scratch;
    std::map<EdgeId, Chances> added;
    std::vector<Effect> effects;
    Poller poller;
    for (NodeId node = 0; node < heralds.end(); ++node, poller.count_step()) {
        added.clear();
        Span<const double> given;
        if (heralds.has(node) && !heralds.is_a_copy(node))
            given = heralds.condition(node, written.probabilities.data(), {}, scratch);
        for (std::size_t i = 0; i < given.size(); ++i) {
            const std::uint32_t error = heralds.errors_of(node)[i];
            const double more = probability_between(std::min(probabilities[error], 0.25), given[i]);
            for (const EdgeId edge : edges_of(error)) added[edge].add({more, edges_of(error).size() == 1 ? more : 0});
        }
        effects.clear();
        for (const auto& [edge, chances] : added) effects.push_back({edge, chances});
        all.effects.push_back(effects);
        given_.push_back(given);
    }
}

}  // namespace libmatching::detail

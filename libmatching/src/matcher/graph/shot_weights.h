// Reading the weights that a caller gives a shot. Each function throws `InvalidInput` for what is malformed.
#pragma once

#include <algorithm>
#include <cmath>

#include "libmatching/decoder.h"
#include "util/message.h"

namespace libmatching::detail {

inline bool has_changes(const ShotWeights& shot) {
    return !shot.edge_weights.empty() || !shot.reweights.empty() || !shot.erasures.empty();
}

inline void check_one_per_edge(const char* name, std::size_t size, std::size_t num_edges) {
    if (size == 0 || size == num_edges) return;
    throw InvalidInput(message(name, " has ", size, " entries, but the graph has ", num_edges, " edges"));
}

[[noreturn]] inline void fail_nan_weight(std::size_t edge) {
    throw InvalidInput(message("the weight given for edge ", edge, " is NaN"));
}

inline void check_edge_weights(Span<const double> weights, std::size_t num_edges) {
    check_one_per_edge("edge_weights", weights.size(), num_edges);
    const double* nan = std::find_if(weights.begin(), weights.end(), [](double weight) { return std::isnan(weight); });
    if (nan != weights.end()) fail_nan_weight(static_cast<std::size_t>(nan - weights.begin()));
}

template <class Visit>
void for_each_reweight(Span<const Reweight> reweights, std::size_t num_edges, Visit visit) {
    for (const auto& [edge, weight] : reweights) {
        if (edge >= num_edges) {
            throw InvalidInput(message("cannot reweight edge ", edge, "; the graph has ", num_edges, " edges"));
        }
        if (std::isnan(weight)) fail_nan_weight(edge);
        visit(edge, weight);
    }
}

template <class Visit>
void for_each_erasure(Span<const std::uint8_t> erasures, std::size_t num_edges, Visit visit) {
    check_one_per_edge("erasures", erasures.size(), num_edges);
    for (EdgeId edge = 0; edge < erasures.size(); ++edge) {
        if (erasures[edge] == 0) continue;
        if (erasures[edge] > 1) {
            throw InvalidInput(
                message("erasures has ", int{erasures[edge]}, " for edge ", edge, "; it must be 0 or 1"));
        }
        visit(edge);
    }
}

}  // namespace libmatching::detail

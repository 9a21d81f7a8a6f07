#include "model/errors/heralds.h"

#include <algorithm>
#include <map>

namespace libmatching::detail {

Heralds::Heralds(const Hypergraph& errors) : is_heralded(errors.size()), is_observed(errors.num_edges) {
    if (errors.observed.empty()) return;
    const Jagged<std::uint32_t> errors_of_edge = errors.errors_of_each_edge();
    struct Herald {
        Hypergraph::Observed observed;
        double probability;
    };
    std::vector<Herald> heralds;
    for (const Hypergraph::Observed& observed : errors.observed) {
        double probability = 0;
        for (const std::uint32_t error : errors_of_edge[observed.edge]) probability += errors.probabilities[error];
        if (probability > 1 + 1e-9) continue;  // Its errors cannot be excluding each other.
        heralds.push_back({observed, probability});
        is_observed[observed.edge] = 1;
    }
    // An error with several heralds goes to the rarest, which says the most about it.
    std::stable_sort(heralds.begin(), heralds.end(),
                     [](const Herald& a, const Herald& b) { return a.probability < b.probability; });

    std::vector<std::pair<NodeId, Effect>> found;
    std::size_t num_lists = 0;
    std::map<EdgeId, double> shares;
    for (const auto& [observed, probability] : heralds) {
        shares.clear();
        for (const std::uint32_t error : errors_of_edge[observed.edge]) {
            if (std::exchange(is_heralded[error], 1) != 0) continue;
            for (const EdgeId edge : errors.edges[error]) {
                if (is_observed[edge] == 0) shares[edge] += errors.probabilities[error] / probability;
            }
        }
        for (const auto& [edge, share] : shares) {
            found.push_back({observed.detector, {edge, std::min(share, 1.0)}});
            num_lists = std::max(num_lists, std::size_t{observed.detector} + 1);
        }
    }
    effects = Jagged<Effect>::grouped(num_lists, [&](auto add) {
        for (const auto& [detector, effect] : found) add(detector, effect);
    });
}

}  // namespace libmatching::detail

// The rule of correlated matching. docs/algorithm/decoders.md has it in words.
#include "matcher/correlated/rule.h"

#include <algorithm>
#include <limits>

#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

// These three were chosen on simulated shots; docs/algorithm/decoders.md has the method.
/// The share of an error's probability that its piece keeps in the second pass when the first found no other.
constexpr double kUnseenShare = 0.05;
/// How far an implied weight is moved back towards the unimplied one. The first pass may be wrong, and
/// trusting it fully costs a unit of distance.
constexpr double kDamping = 0.15;
/// Added to the weights of the second pass, so that even a surely implied edge is not free.
constexpr double kSurcharge = 0.3;

double second_weight(double probability) {
    return weight_of_probability(probability) + (probability <= 0.5 ? kSurcharge : 0);
}

/// The chances that an edge is flipped.
struct Chances {
    double heralded = 0;  ///< By an error with a herald. The others leave those out.
    double total = 0;
    double alone = 0;  ///< By an error with no other piece.

    double unsupported() const { return total < 0.5 ? alone + kUnseenShare * (total - alone) : total; }
};

std::vector<Chances> chances_of_edges(const Hypergraph& errors, const Heralds& heralds) {
    std::vector<Chances> chances(errors.num_edges);
    for (std::size_t error = 0; error < errors.size(); ++error) {
        const auto add = [&](double& sum) { sum = either_probability(sum, errors.probabilities[error]); };
        const bool is_heralded = heralds.is_heralded[error] != 0;
        for (const EdgeId edge : errors.edges[error]) {
            add(is_heralded ? chances[edge].heralded : chances[edge].total);
            if (!is_heralded && errors.edges[error].size() == 1) add(chances[edge].alone);
        }
    }
    return chances;
}

/// An edge with no errors to go by still gets a finite weight, so that no syndrome becomes unsolvable: that of two
/// heralded errors whose heralds cancel, or its own if regrouping took its errors away.
void add_weights(const Chances& chances, double loaded, bool is_observed, CorrelationTable& table) {
    double first = loaded;
    if (chances.total > 0) {
        first = weight_of_probability(chances.total);
    } else if (chances.heralded > 0 && !is_observed) {
        first = weight_of_probability(
            std::clamp(chances.heralded * chances.heralded, std::numeric_limits<double>::min(), 0.25));
    }
    table.first_weights.push_back(first);
    table.second_weights.push_back(chances.unsupported() > 0 ? second_weight(chances.unsupported()) : first);
}

void add_implications(const Hypergraph& errors, const std::vector<Chances>& chances, CorrelationTable& table) {
    const Jagged<std::uint32_t> errors_of_edge = errors.errors_of_each_edge();
    std::vector<double> joint(errors.num_edges);  // That one error flips the cause and this edge.
    std::vector<EdgeId> partners;
    std::vector<CorrelationTable::Implication> implications;
    Poller poller;
    for (EdgeId cause = 0; cause < errors.num_edges; ++cause) {
        poller.count_step();
        partners.clear();
        for (const std::uint32_t error : errors_of_edge[cause]) {
            for (const EdgeId edge : errors.edges[error]) {
                if (edge == cause || table.heralds.is_heralded[error] != 0) continue;
                if (joint[edge] == 0) partners.push_back(edge);
                joint[edge] = either_probability(joint[edge], errors.probabilities[error]);
            }
        }
        implications.clear();
        for (const EdgeId edge : partners) {
            const double implied = chances[edge].unsupported() + std::exchange(joint[edge], 0) / chances[cause].total;
            const double unimplied = table.second_weights[edge];
            const double weight = (1 - kDamping) * second_weight(std::min(implied, 0.5)) + kDamping * unimplied;
            if (weight < unimplied) implications.push_back({edge, weight});
        }
        table.implications.push_back(implications);
    }
}

CorrelationTable derive_table(const Correlations& correlations) {
    const Hypergraph& errors = correlations.errors;
    CorrelationTable table;
    table.heralds = Heralds(errors);
    const std::vector<Chances> chances = chances_of_edges(errors, table.heralds);
    for (EdgeId edge = 0; edge < errors.num_edges; ++edge) {
        add_weights(chances[edge], correlations.loaded_weights[edge], table.heralds.is_observed[edge] != 0, table);
    }
    add_implications(errors, chances, table);
    return table;
}

}  // namespace

const CorrelationTable& table_of(const Correlations& correlations) {
    if (correlations.stored_table) return *correlations.stored_table;
    return correlations.derived_table.get([&] { return derive_table(correlations); });
}

}  // namespace libmatching::detail

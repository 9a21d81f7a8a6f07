#include "decoders/belief/belief_propagation.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <map>

#include "util/cpu.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// For the range of a float.
struct Limits {
    static constexpr std::uint32_t kMessagesPerProduct = 4;
    static constexpr float kMaxMessage = 1e9F;
    static constexpr float kMaxOdds = 1e18F;
    static constexpr float kTiny = 1e-30F;
};

inline Lanes clamped(const Lanes& odds) {
    return greater(lesser(odds, Limits::kMaxOdds), 1 / Limits::kMaxOdds);
}

/// It may be clamped, since nothing that is kept follows from it by division.
template <bool kHasOwnPriors>
inline Lanes posterior_of(const TannerGraph::Error& error, const Lanes* products, const Lanes* priors) {
    Lanes odds = clamped(kHasOwnPriors ? products[error.first_product] * priors[error.first_product]
                                       : products[error.first_product] * error.prior_odds);
    for (std::uint32_t at = error.first_product + 1; at < error.end_product; ++at) odds = clamped(odds * products[at]);
    return odds;
}

template <bool kHasOwnPriors>
inline void sweep_with(const TannerGraph& tanner, const Lanes* fired, BeliefPropagation::State& state) {
    const Lanes* const priors = state.priors.data();
    const auto& errors = tanner.errors_of_detector;
    Lanes* const products = state.products.data();
    Lanes* const others = state.others.data();
    for (std::size_t detector = 0; detector < errors.size(); ++detector) {
        const TannerGraph::Link* const links = tanner.links.data() + errors.start(detector);
        Lanes* const messages = state.messages.data() + errors.start(detector);
        const auto read = [&](std::size_t i, CheckPartial<Lanes>& error) {
            // Division is the bottleneck, so the quotients by the message and by this sum share one.
            const Lanes posterior = posterior_of<kHasOwnPriors>(links[i].error, products, priors);
            const Lanes sum = messages[i] + posterior;
            const Lanes inverse = 1 / (messages[i] * sum);
            others[i] = products[links[i].product] * (sum * inverse);
            error.odds = posterior * (sum * inverse);
            error.off = messages[i] * (messages[i] * inverse);
        };
        const auto write = [&](std::size_t i, const CheckPartial<Lanes>& /*error*/, const Lanes& message) {
            messages[i] = message;
            products[links[i].product] = others[i] * message;
        };
        update_check<Limits>(errors[detector].size(), fired[detector], state.partials.data(), read, write);
    }
    for (std::size_t i = 0; i < tanner.errors.size(); ++i)
        state.odds[i] = posterior_of<kHasOwnPriors>(tanner.errors[i], products, priors);
    state.unexplained = 0;
    for (std::size_t detector = 0; detector < errors.size(); ++detector) {
        Lanes parity = fired[detector];
        for (const std::uint32_t error : errors[detector]) parity = toggle_if_likely(parity, state.odds[error]);
        state.unexplained = state.unexplained + parity;
    }
}

inline void sweep(const TannerGraph& tanner, const Lanes* fired, BeliefPropagation::State& state) {
    state.priors.empty() ? sweep_with<false>(tanner, fired, state) : sweep_with<true>(tanner, fired, state);
}

float prior_odds_of(double probability) {
    return static_cast<float>(
        std::clamp<double>(probability / (1 - probability), 1 / Limits::kMaxOdds, Limits::kMaxOdds));
}

#ifdef LIBMATCHING_AVX2
/// The same code, compiled for wider vectors. It has no fused operations, so it gives the same bits.
LIBMATCHING_AVX2 __attribute__((flatten)) void sweep_with_avx2(const TannerGraph& tanner, const Lanes* fired,
                                                               BeliefPropagation::State& state) {
    sweep(tanner, fired, state);
}
#endif

}  // namespace

TannerGraph::TannerGraph(const EdgeChances& chances, const Graph& graph) : error_of_part(chances.probabilities.size()) {
    struct Merged {
        double probability = 0;
        double likeliest = 0;  ///< The probability of the decomposition kept in `edges`.
        Span<const EdgeId> edges;
        std::vector<std::uint32_t> parts;
    };
    std::map<std::vector<NodeId>, Merged> merged;
    std::vector<NodeId> detectors;
    Poller poller;
    for (std::uint32_t index = 0; index < error_of_part.size(); ++index) {
        poller.count_step();
        const double probability = chances.probabilities[index];
        const Span<const EdgeId> edges = chances.edges_of(index);
        detectors.clear();
        for (const EdgeId id : edges) {
            const Edge& edge = graph.edges()[id];
            detectors.push_back(edge.u);
            if (edge.v != kBoundary) detectors.push_back(edge.v);
        }
        cancel_pairs(detectors);
        Merged& error = merged[detectors];
        error.probability = either_probability(error.probability, probability);
        if (probability > error.likeliest || error.parts.empty())
            std::tie(error.likeliest, error.edges) = std::pair(probability, edges);
        error.parts.push_back(index);
    }

    for (const auto& [flipped, error] : merged) {
        for (const std::uint32_t part : error.parts) error_of_part[part] = static_cast<std::uint32_t>(errors.size());
        parts_of_error.push_back(error.parts);
        const auto degree = static_cast<std::uint32_t>(flipped.size());
        const std::uint32_t first = num_products;
        num_products += (std::max(degree, 1U) + Limits::kMessagesPerProduct - 1) / Limits::kMessagesPerProduct;
        errors.push_back({prior_odds_of(error.probability), first, num_products});
    }
    const auto invert = [&](std::size_t size, auto list_of) {
        return Jagged<std::uint32_t>::grouped(size, [&](auto add) {
            std::uint32_t index = 0;
            for (const auto& entry : merged) {
                for (const std::uint32_t id : list_of(entry)) add(id, index);
                ++index;
            }
        });
    };
    errors_of_detector = invert(graph.num_nodes(), [](const auto& entry) -> const auto& { return entry.first; });
    errors_of_edge = invert(graph.edges().size(), [](const auto& entry) -> const auto& { return entry.second.edges; });
    std::vector<std::uint32_t> num_links(errors.size());
    for (const std::uint32_t index : errors_of_detector.items()) {
        links.push_back(
            {errors[index], errors[index].first_product + num_links[index]++ / Limits::kMessagesPerProduct});
    }
    for (std::size_t detector = 0; detector < graph.num_nodes(); ++detector) {
        max_degree = std::max(max_degree, errors_of_detector[detector].size());
    }
}

BeliefPropagation::BeliefPropagation(const TannerGraph& tanner, [[maybe_unused]] bool portable)
    : tanner_(tanner),
      sweep_(sweep),
      state_{std::vector<Lanes>(tanner.errors.size()),
             std::vector<Lanes>(tanner.links.size()),
             std::vector<Lanes>(tanner.num_products),
             {},
             std::vector<Lanes>(tanner.max_degree),
             std::vector<CheckPartial<Lanes>>(tanner.max_degree),
             {}},
      fired_(tanner.errors_of_detector.size()),
      final_odds_(tanner.errors.size()),
      edge_probabilities_(tanner.errors_of_edge.size()) {
#ifdef LIBMATCHING_AVX2
    if (!portable && has_avx2()) sweep_ = sweep_with_avx2;
#endif
}

void BeliefPropagation::clear() {
    std::fill(fired_.begin(), fired_.end(), Lanes());
    state_.priors.clear();
}

void BeliefPropagation::set_priors(std::size_t lane, const ChangedValues<double>& of_parts) {
    if (state_.priors.empty() && !of_parts.changed().empty()) {
        state_.priors.resize(tanner_.num_products);
        for (const TannerGraph::Error& error : tanner_.errors) state_.priors[error.first_product] = error.prior_odds;
    }
    for (const std::uint32_t changed : of_parts.changed()) {
        const std::uint32_t error = tanner_.error_of_part[changed];
        double probability = 0;
        for (const std::uint32_t part : tanner_.parts_of_error[error])
            probability = either_probability(probability, of_parts[part]);
        state_.priors[tanner_.errors[error].first_product].of[lane] = prior_odds_of(probability);
    }
}

void BeliefPropagation::run(std::size_t max_iterations) {
    std::fill(state_.messages.begin(), state_.messages.end(), Lanes(1));
    std::fill(state_.products.begin(), state_.products.end(), Lanes(1));
    for (std::size_t i = 0; i < final_odds_.size(); ++i) {
        const TannerGraph::Error& error = tanner_.errors[i];
        final_odds_[i] = state_.priors.empty() ? Lanes(error.prior_odds) : state_.priors[error.first_product];
    }
    std::bitset<Lanes::kSize> done;
    for (std::size_t iteration = 1; iteration <= max_iterations && !done.all(); ++iteration) {
        sweep_(tanner_, fired_.data(), state_);
        for (std::size_t l = 0; l < Lanes::kSize; ++l) {
            if (done[l] || (state_.unexplained.of[l] > 0 && iteration < max_iterations)) continue;
            for (std::size_t error = 0; error < final_odds_.size(); ++error)
                final_odds_[error].of[l] = state_.odds[error].of[l];
            done[l] = true;
        }
    }
    for (std::size_t edge = 0; edge < edge_probabilities_.size(); ++edge) {
        Lanes sum;
        for (const std::uint32_t error : tanner_.errors_of_edge[edge])
            sum = sum + final_odds_[error] / (1 + final_odds_[error]);
        edge_probabilities_[edge] = sum;
    }
}

void BeliefPropagation::write_weights(std::size_t lane, std::vector<double>& weights) const {
    for (std::size_t edge = 0; edge < weights.size(); ++edge) {
        if (tanner_.errors_of_edge[edge].empty()) continue;
        // Posteriors on a graph with loops are overconfident, so a likely edge is made free but never
        // negative.
        weights[edge] = -std::log(std::min(edge_probabilities_[edge].of[lane], 1.0F));
    }
}

}  // namespace libmatching::detail

#include "belief/belief_propagation.h"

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
    static constexpr float kMaxMessage = 1e9F;
    static constexpr float kMaxOdds = 1e18F;
    static constexpr float kTiny = 1e-30F;
};

inline void sweep(const TannerGraph& tanner, const Lanes* fired, BeliefPropagation::State& state) {
    const auto& errors = tanner.errors_of_detector;
    for (std::size_t detector = 0; detector < errors.size(); ++detector) {
        update_check<Limits>(errors[detector], fired[detector], state.odds.data(),
                             state.messages.data() + errors.start(detector), state.partials.data());
    }
    state.unexplained = 0;
    for (std::size_t detector = 0; detector < errors.size(); ++detector) {
        Lanes parity = fired[detector];
        for (const std::uint32_t error : errors[detector]) parity = toggle_if_likely(parity, state.odds[error]);
        state.unexplained = state.unexplained + parity;
    }
}

#ifdef LIBMATCHING_AVX2
/// The same code, compiled for wider vectors. It has no fused operations, so it gives the same bits.
LIBMATCHING_AVX2 __attribute__((flatten)) void sweep_with_avx2(const TannerGraph& tanner, const Lanes* fired,
                                                               BeliefPropagation::State& state) {
    sweep(tanner, fired, state);
}
#endif

}  // namespace

TannerGraph::TannerGraph(const Hypergraph& errors, const Graph& graph) {
    struct Error {
        double probability = 0;
        double likeliest = 0;  ///< The probability of the decomposition kept in `edges`.
        Span<const EdgeId> edges;
    };
    std::map<std::vector<NodeId>, Error> merged;
    std::vector<NodeId> detectors;
    Poller poller;
    for (std::size_t index = 0; index < errors.size(); ++index) {
        poller.count_step();
        const double probability = errors.probabilities[index];
        const Span<const EdgeId> edges = errors.edges[index];
        detectors.clear();
        for (const EdgeId id : edges) {
            const Edge& edge = graph.edges()[id];
            detectors.push_back(edge.u);
            if (edge.v != kBoundary) detectors.push_back(edge.v);
        }
        cancel_pairs(detectors);
        Error& error = merged[detectors];
        error.probability = either_probability(error.probability, probability);
        if (probability > error.likeliest) error = {error.probability, probability, edges};
    }

    for (const auto& [flipped, error] : merged) {
        prior_odds.push_back(std::clamp(static_cast<float>(error.probability / (1 - error.probability)),
                                        1 / Limits::kMaxOdds, Limits::kMaxOdds));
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
    for (std::size_t detector = 0; detector < graph.num_nodes(); ++detector) {
        max_degree = std::max(max_degree, errors_of_detector[detector].size());
    }
}

BeliefPropagation::BeliefPropagation(const TannerGraph& tanner, [[maybe_unused]] bool portable)
    : tanner_(tanner),
      sweep_(sweep),
      state_{std::vector<Lanes>(tanner.prior_odds.size()),
             std::vector<Lanes>(tanner.errors_of_detector.items().size()),
             std::vector<CheckPartial<Lanes>>(tanner.max_degree),
             {}},
      fired_(tanner.errors_of_detector.size()),
      final_odds_(tanner.prior_odds.size()),
      edge_probabilities_(tanner.errors_of_edge.size()) {
#ifdef LIBMATCHING_AVX2
    if (!portable && has_avx2()) sweep_ = sweep_with_avx2;
#endif
}

void BeliefPropagation::clear() {
    std::fill(fired_.begin(), fired_.end(), Lanes());
}

void BeliefPropagation::run(std::size_t max_iterations) {
    std::copy(tanner_.prior_odds.begin(), tanner_.prior_odds.end(), state_.odds.begin());
    std::fill(state_.messages.begin(), state_.messages.end(), Lanes(1));
    final_odds_ = state_.odds;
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

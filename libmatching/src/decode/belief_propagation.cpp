#include "decode/belief_propagation.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "search/cpu.h"
#include "graph/parity.h"
#include "graph/regrouper.h"
#include "io/model_graph.h"

namespace libmatching::detail {
namespace {

using Lanes = BeliefPropagation::Lanes;
constexpr std::size_t kLanes = BeliefPropagation::kLanes;
double env(const char* name, double fallback) { return getenv(name) ? atof(getenv(name)) : fallback; }

// Bounds that keep every product and quotient of odds a normal float.
constexpr float kMaxMessage = 1e9F;
constexpr float kMaxOdds = 1e18F;

Lanes all_lanes(float value) {
    Lanes lanes{};
    lanes.fill(value);
    return lanes;
}

inline float bounded(float odds, float most) {
    const float least = 1 / most;
    odds = odds < most ? odds : most;
    return odds > least ? odds : least;
}

/// Updates one detector's messages. Each is the odds that the detector's other errors leave its bit to this
/// one, found from the chances of even and odd parity among the errors before it and those after it.
inline void update_detector(Span<const std::uint32_t> errors, const Lanes& fired, Lanes* odds, Lanes* messages, Lanes* scratch) {
    Lanes even{};
    Lanes odd = fired;
    for (std::size_t l = 0; l < kLanes; ++l) even[l] = 1 - fired[l];
    for (std::size_t i = 0; i < errors.size(); ++i) {
        const Lanes posterior = odds[errors[i]];
        const Lanes message = messages[i];
        Lanes without{};  // The error's odds without this detector's message.
        Lanes off{};
        scratch[4 * i] = even;
        scratch[4 * i + 1] = odd;
        for (std::size_t l = 0; l < kLanes; ++l) {
            without[l] = posterior[l] / message[l];
            off[l] = 1 / (1 + without[l]);
            const float on = without[l] * off[l];
            const float next_even = even[l] * off[l] + odd[l] * on;
            odd[l] = odd[l] * off[l] + even[l] * on;
            even[l] = next_even;
        }
        scratch[4 * i + 2] = without;
        scratch[4 * i + 3] = off;
    }
    even = all_lanes(1);
    odd = all_lanes(0);
    for (std::size_t i = errors.size(); i-- > 0;) {
        const Lanes even_before = scratch[4 * i];
        const Lanes odd_before = scratch[4 * i + 1];
        const Lanes without = scratch[4 * i + 2];
        const Lanes off = scratch[4 * i + 3];
        Lanes message{};
        Lanes posterior{};
        for (std::size_t l = 0; l < kLanes; ++l) {
            const float needed = odd_before[l] * even[l] + even_before[l] * odd[l];
            const float spare = even_before[l] * even[l] + odd_before[l] * odd[l];
            message[l] = bounded(needed / (spare + 1e-30F), kMaxMessage);
            posterior[l] = bounded(without[l] * message[l], kMaxOdds);
            const float on = without[l] * off[l];
            const float next_even = even[l] * off[l] + odd[l] * on;
            odd[l] = odd[l] * off[l] + even[l] * on;
            even[l] = next_even;
        }
        messages[i] = message;
        odds[errors[i]] = posterior;
    }
}

inline void sweep(const TannerGraph& tanner, const Lanes* fired, BeliefPropagation::State& state) {
    const auto& errors = tanner.errors_of_detector;
    for (std::size_t detector = 0; detector < errors.size(); ++detector) {
        update_detector(errors[detector], fired[detector], state.odds.data(), state.messages.data() + errors.start(detector), state.scratch.data());
    }
}

#ifdef LIBMATCHING_AVX2
/// The same code, compiled for wider vectors. It has no fused operations, so it gives the same bits.
LIBMATCHING_AVX2 __attribute__((flatten)) void sweep_with_avx2(const TannerGraph& tanner, const Lanes* fired, BeliefPropagation::State& state) {
    sweep(tanner, fired, state);
}
#endif

}  // namespace

TannerGraph::TannerGraph(const ErrorModel& model, const Graph& graph) {
    struct Error {
        double probability = 0;
        double likeliest = 0;  ///< The probability of the decomposition kept in `edges`.
        std::vector<EdgeId> edges;
    };
    std::map<std::vector<NodeId>, Error> errors;
    std::vector<NodeId> detectors;
    Regrouper regrouper(graph);
    const bool rg = env("RG", 1) != 0;
    for_each_error_as_edges(model, graph, [&](double probability, std::vector<EdgeId>& edges) {
        if (rg) regrouper.regroup(edges);
        detectors.clear();
        for (const EdgeId id : edges) {
            const Edge& edge = graph.edges()[id];
            detectors.push_back(edge.u);
            if (edge.v != kBoundary) detectors.push_back(edge.v);
        }
        cancel_pairs(detectors);
        Error& error = errors[detectors];
        error.probability = either_probability(error.probability, probability);
        if (probability > error.likeliest) error = {error.probability, probability, edges};
    });

    for (const auto& [flipped, error] : errors) {
        prior_odds.push_back(bounded(static_cast<float>(error.probability / (1 - error.probability)), kMaxOdds));
    }
    const auto invert = [&](std::size_t size, auto list_of) {
        return Jagged<std::uint32_t>::grouped(size, [&](auto add) {
            std::uint32_t index = 0;
            for (const auto& entry : errors) {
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
      state_{std::vector<Lanes>(tanner.prior_odds.size()), std::vector<Lanes>(tanner.errors_of_detector.items().size()),
             std::vector<Lanes>(4 * tanner.max_degree)},
      fired_(tanner.errors_of_detector.size()),
      final_odds_(tanner.prior_odds.size()),
      edge_probabilities_(tanner.errors_of_edge.size()) {
#ifdef LIBMATCHING_AVX2
    if (!portable && has_avx2()) sweep_ = sweep_with_avx2;
#endif
}

void BeliefPropagation::clear() {
    std::fill(fired_.begin(), fired_.end(), all_lanes(0));
}

/// For each lane, how many detectors disagree with the errors that are likelier than not.
Lanes BeliefPropagation::count_unexplained() const {
    Lanes total{};
    for (std::size_t detector = 0; detector < fired_.size(); ++detector) {
        Lanes parity = fired_[detector];
        for (const std::uint32_t error : tanner_.errors_of_detector[detector]) {
            const Lanes odds = state_.odds[error];
            for (std::size_t l = 0; l < kLanes; ++l) parity[l] = std::abs(parity[l] - (odds[l] > 1 ? 1.0F : 0.0F));
        }
        for (std::size_t l = 0; l < kLanes; ++l) total[l] += parity[l];
    }
    return total;
}

void BeliefPropagation::run(std::size_t max_iterations) {
    std::transform(tanner_.prior_odds.begin(), tanner_.prior_odds.end(), state_.odds.begin(), all_lanes);
    std::fill(state_.messages.begin(), state_.messages.end(), all_lanes(1));
    final_odds_ = state_.odds;
    std::array<bool, kLanes> done{};
    std::size_t num_done = 0;
    static const bool stop = env("STOP", 1) != 0;
    for (std::size_t iteration = 1; iteration <= max_iterations && num_done < kLanes; ++iteration) {
        sweep_(tanner_, fired_.data(), state_);
        const Lanes unexplained = count_unexplained();
        for (std::size_t l = 0; l < kLanes; ++l) {
            if (done[l] || ((!stop || unexplained[l] > 0) && iteration < max_iterations)) continue;
            for (std::size_t error = 0; error < final_odds_.size(); ++error) final_odds_[error][l] = state_.odds[error][l];
            done[l] = true;
            ++num_done;
        }
    }
    for (std::size_t edge = 0; edge < edge_probabilities_.size(); ++edge) {
        Lanes sum{};
        for (const std::uint32_t error : tanner_.errors_of_edge[edge]) {
            const Lanes odds = final_odds_[error];
            for (std::size_t l = 0; l < kLanes; ++l) sum[l] += odds[l] / (1 + odds[l]);
        }
        edge_probabilities_[edge] = sum;
    }
}

void BeliefPropagation::write_weights(std::size_t lane, std::vector<double>& weights) const {
    static const int mode = (int)env("WM", 0);
    for (std::size_t edge = 0; edge < weights.size(); ++edge) {
        if (tanner_.errors_of_edge[edge].empty()) continue;
        float p = std::min(edge_probabilities_[edge][lane], 1 - 1e-6F);
        weights[edge] = mode == 0 ? -std::log(p) : std::log((1 - p) / p);
    }
}

}  // namespace libmatching::detail

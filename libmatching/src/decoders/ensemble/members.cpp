#include "decoders/ensemble/members.h"

#include <algorithm>

#include "util/parity.h"
#include "util/random.h"

namespace libmatching::detail {
namespace {

// These are weights, in steps. They were chosen on simulated shots; docs/algorithm/decoders.md has the method.
/// The noise is a sum of three numbers that are uniform up to this size, which is then its standard deviation.
constexpr int kNoise = MemberNoise::kStepsPerWeight * 2 / 5;
/// What an edge gains if all the corrections so far had it.
constexpr Distance kRepulsion = Distance{3} * MemberNoise::kStepsPerWeight;
constexpr Distance kLightest = MemberNoise::kStepsPerWeight / 50;

}  // namespace

MemberNoise::MemberNoise(std::size_t num_edges, std::uint64_t seed) : steps_(num_edges + kNumPlaces) {
    Random random(seed, 0);
    const auto uniform = [&] { return static_cast<int>(high_product(random(), 2 * kNoise + 1)) - kNoise; };
    for (std::int16_t& step : steps_) step = static_cast<std::int16_t>(uniform() + uniform() + uniform());
}

Members::Members(const FrozenGraph& graph, const PassRule& rule, const SecondPass& second_pass,
                 const MemberNoise& noise, const ErrorIndex& table)
    : topology_(graph.topology),
      noise_(noise),
      passes_(graph, rule, &second_pass),
      solver_(graph.topology),
      end_edge_(static_cast<EdgeId>(graph.topology.num_edges())),
      pool_(table),
      lengths_(graph.topology.num_edges()),
      is_touched_(graph.topology.num_nodes() + 1) {
    is_touched_.back() = 1;
}

void Members::begin(Span<const NodeId> defects, const ShotProbabilities& probabilities, Span<const EdgeId> correction) {
    defects_ = defects;
    num_run_ = 0;
    passes_.begin(defects, {}, probabilities);
    latest_.assign(correction.begin(), correction.end());
    pool_.clear();
    pool_.vote(latest_);
    pool_.enter_likely(passes_.errors(), first_edge_, end_edge_);
}

void Members::confine(EdgeId first, EdgeId end) {
    if (first == first_edge_ && end == end_edge_) return;
    if (first_edge_ < end_edge_) std::fill(lengths_.begin() + first_edge_, lengths_.begin() + end_edge_, kInfinite);
    first_edge_ = first;
    end_edge_ = end;
}

void Members::perturb(const Weights& weights) {
    // Where all weights are tiny, a true unit would overflow the sums of lengths.
    const Distance most = kMaxTotalLength / 16 / static_cast<Distance>(lengths_.size() + 1);
    const Distance unit = weights.scale.is_linear() ? std::min(weights.scale.nearest_length(1), most) : 0;
    const Distance step = unit / MemberNoise::kStepsPerWeight / 2 * 2;
    const std::int16_t* const noise = noise_.of(num_run_);
    const Distance* const own = weights.lengths.data();
    Distance* const lengths = lengths_.data();
    for (std::size_t edge = first_edge_, end = end_edge_; edge < end; ++edge) {
        lengths[edge] = std::max(own[edge] + noise[edge] * step, kLightest * step);
    }
    const Distance per_vote = kRepulsion / static_cast<Distance>(num_run_ + 1) * step;
    for (const EdgeId edge : pool_.edges()) {
        if (edge >= first_edge_ && edge < end_edge_) lengths[edge] += pool_.votes(edge) * per_vote;
    }
}

void Members::run_to(std::size_t count) {
    for (; num_run_ < count; ++num_run_) {
        const Weights& weights = passes_.second_pass(latest_, Subgraph::whole());
        perturb(weights);
        sum_of_sorted(defects_, weights.flipped_nodes, nodes_);
        if (!solver_.solve(nodes_, lengths_.data())) continue;
        latest_ = weights.flipped_edges;
        solver_.for_each_edge([&](EdgeId edge) { latest_.push_back(edge); });
        pool_.vote(latest_);
    }
}

Span<const std::uint32_t> Members::errors(bool with_short_cuts) {
    pool_.list_errors();
    if (with_short_cuts) add_short_cuts();
    return pool_.errors();
}

void Members::add_short_cuts() {
    nodes_.clear();
    for (const EdgeId edge : pool_.edges()) {
        for (const NodeId node : topology_.ends(edge)) {
            if (std::exchange(is_touched_[node], 1) == 0) nodes_.push_back(node);
        }
    }
    for (const NodeId node : nodes_) {
        is_touched_[node] = 0;
        for (const Arc& arc : topology_.arcs(node)) {
            if ((is_touched_[arc.to] & !pool_.has(arc.edge)) != 0) pool_.list_errors_with(arc.edge);
        }
    }
}

}  // namespace libmatching::detail

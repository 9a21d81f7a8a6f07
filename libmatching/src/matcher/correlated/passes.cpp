#include "matcher/correlated/passes.h"

#include <cmath>

#include "matcher/correlated/rule.h"
#include "matcher/graph/graph_data.h"
#include "util/bits.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Past this, an offset is lost on a weight, and would only spoil the scale's exact treatment of huge ones.
constexpr double kHugeWeight = 1e9;

/// A sum that should be zero is seldom quite so, and what is left would need a finer scale.
double without_dust(double weight) {
    return std::abs(weight) < 1e-6 ? 0 : weight;
}

}  // namespace

PassRule::PassRule(const Graph& graph)
    : correlations_(GraphData::of(graph).correlations),
      table_(table_of(*correlations_)),
      own_weights_(weights_of(graph)) {}

double PassRule::shifted(EdgeId edge, double weight, double own) const {
    const double loaded = correlations_->loaded_weights[edge];
    if (own == loaded) return weight;
    if (weight == loaded || std::abs(own) >= kHugeWeight || std::isinf(loaded)) return own;
    return without_dust(weight + (own - loaded));
}

std::vector<double> PassRule::all_shifted(const std::vector<double>& weights) const {
    std::vector<double> result(own_weights_.size());
    for (EdgeId edge = 0; edge < result.size(); ++edge) result[edge] = shifted(edge, weights, own_weights_[edge]);
    return result;
}

SecondPass::SecondPass(const PassRule& rule, const Topology& topology, const Subgraph& observed) {
    weights.real = rule.all_shifted(rule.table().second_weights);
    weights.quantise();
    weights.find_flips(topology);
    std::vector<Shortening> list;
    for (EdgeId cause = 0; cause < topology.num_edges(); ++cause) {
        list.clear();
        for (const auto& [edge, weight] : rule.table().implications_of(cause)) {
            const double implied = rule.shifted(edge, weight, rule.own_weights()[edge]);
            if (!(implied < weights.real[edge])) continue;
            lengths_suffice =
                lengths_suffice && implied >= 0 && !std::isinf(weights.real[edge]) && weights.scale.is_linear();
            if (lengths_suffice) list.push_back({weights.scale.nearest_length(implied), edge});
        }
        shortenings.push_back(list);
        if (observed.is_whole()) continue;
        const auto is_outside = [&](const Shortening& each) { return !observed.has_edge(topology.ends(each.edge)); };
        list.erase(std::remove_if(list.begin(), list.end(), is_outside), list.end());
        observed_shortenings.push_back(list);
    }
}

PassWeights::PassWeights(const FrozenGraph& graph, const PassRule& rule, const SecondPass& second)
    : graph_(graph), rule_(rule), shared_(second), second_(graph.topology, second.weights) {}

PassWeights::Change& PassWeights::change(EdgeId edge) {
    if (changes_.empty()) {
        for (const double own : rule_.own_weights()) changes_.push_back({own});
    }
    if (!std::exchange(changes_[edge].is_listed, true)) changed_.push_back(edge);
    return changes_[edge];
}

void PassWeights::apply(const ShotWeights& shot) {
    const std::vector<double>& own = rule_.own_weights();
    const auto set = [&](EdgeId edge, double weight) {
        if (weight != (changes_.empty() ? own[edge] : changes_[edge].own)) change(edge).own = weight;
    };
    check_edge_weights(shot.edge_weights, own.size());
    for (EdgeId edge = 0; edge < shot.edge_weights.size(); ++edge) set(edge, shot.edge_weights[edge]);
    for_each_reweight(shot.reweights, own.size(), set);
    for_each_erasure(shot.erasures, own.size(), [&](EdgeId edge) { change(edge).is_erased = true; });
}

/// A herald is observed, not inferred, so an edge that it tells of weighs the same in both passes.
double PassWeights::weight_of(EdgeId edge, const std::vector<double>& weights) const {
    const Change& change = changes_[edge];
    if (change.is_erased) return 0;
    if (change.heralded == 0) return rule_.shifted(edge, weights, change.own);
    if (change.heralded == 0.5) return rule_.shifted(edge, 0.0, change.own);  // An erasure needs no logarithm.
    const double otherwise = 1 / (1 + std::exp(rule_.table().first_weights[edge]));
    const double weight = std::max(weight_of_probability(either_probability(otherwise, change.heralded)),
                                   -std::abs(rule_.table().first_weights[edge]));
    return rule_.shifted(edge, without_dust(weight), change.own);
}

const Weights& PassWeights::first_pass(Span<const NodeId> defects, const ShotWeights& shot) {
    forget_changes();
    if (has_changes(shot)) apply(shot);
    const Heralds& heralds = rule_.table().heralds;
    for (std::size_t i = 0; i < defects.size() && defects[i] < heralds.effects.size(); ++i) {
        for (const auto& [edge, probability] : heralds.effects[defects[i]]) {
            double& heralded = change(edge).heralded;
            heralded = either_probability(heralded, probability);
        }
    }
    if (changed_.empty()) return graph_.weights;

    if (!first_) first_ = std::make_unique<ChangedWeights>(graph_.topology, graph_.weights);
    first_->reset();
    for (const EdgeId edge : changed_) first_->set(edge, weight_of(edge, rule_.table().first_weights));
    first_->commit();
    return first_->weights();
}

const Weights& PassWeights::second_pass(Span<const EdgeId> found, bool whole_graph) {
    const Jagged<Shortening>& shortenings = whole_graph ? shared_.shortenings : shared_.of_observed();
    second_.reset();
    if (only_shortens()) {
        for (const EdgeId cause : found) prefetch(shortenings[cause].data());
        for (const EdgeId cause : found) second_.shorten(shortenings[cause]);
        return second_.weights();
    }
    for (const EdgeId edge : changed_) second_.set(edge, weight_of(edge, rule_.table().second_weights));
    if (keeps_own_weights() && second_.commit_if_simple()) {
        for (const EdgeId cause : found) {
            if (!is_explained(cause)) second_.shorten(shortenings[cause]);
        }
        return second_.weights();
    }
    for (const EdgeId cause : found) {
        if (!is_explained(cause)) imply(cause);
    }
    second_.commit();
    return second_.weights();
}

/// Whether only heralds and erasures changed this shot's weights, so that the shared implications hold as they are.
bool PassWeights::keeps_own_weights() const {
    const auto is_kept = [&](EdgeId edge) { return changes_[edge].own == rule_.own_weights()[edge]; };
    return shared_.lengths_suffice && std::all_of(changed_.begin(), changed_.end(), is_kept);
}

void PassWeights::imply(EdgeId cause) {
    const auto of = [&](EdgeId edge) { return changes_.empty() ? Change{rule_.own_weights()[edge]} : changes_[edge]; };
    for (const auto& [edge, weight] : rule_.table().implications_of(cause)) {
        const double implied = rule_.shifted(edge, weight, of(edge).own);
        if (implied < second_.weights().real[edge] && !of(edge).is_erased) second_.set(edge, implied);
    }
}

}  // namespace libmatching::detail

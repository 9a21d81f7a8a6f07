#include "matcher/correlated/passes.h"

#include <cmath>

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
      table_(table_of(graph)),
      own_weights_(weights_of(graph)),
      is_edited_(own_weights_ != correlations_->loaded_weights) {}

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
        const auto is_outside = [&](const Shortening& each) { return !observed.has_edge(each.edge); };
        list.erase(std::remove_if(list.begin(), list.end(), is_outside), list.end());
        observed_shortenings.push_back(list);
    }
}

PassWeights::PassWeights(const FrozenGraph& graph, const PassRule& rule, const SecondPass* second)
    : graph_(graph), rule_(rule), shared_(second) {
    if (rule.table().chances)
        errors_ = std::make_unique<ShotErrors>(*rule.table().chances, /*lists_errors=*/second != nullptr);
    if (second != nullptr) second_ = std::make_unique<ChangedWeights>(graph.topology, second->weights);
}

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

void PassWeights::begin(Span<const NodeId> defects, const ShotWeights& weights, const ShotProbabilities& probabilities,
                        const EdgeChances::Changes* changes) {
    for (const EdgeId edge : changed_) changes_[edge] = {rule_.own_weights()[edge]};
    changed_.clear();
    if (has_changes(weights)) apply(weights);
    if (errors_) errors_->begin(defects, probabilities, changes != nullptr ? *changes : errors_->shared().all);
}

/// What one of the rule's weights becomes, with the graph's edits and the shot's weights.
inline double PassWeights::offset(EdgeId edge, double weight) const {
    if (changed_.empty()) return rule_.is_edited() ? rule_.shifted(edge, weight, rule_.own_weights()[edge]) : weight;
    return changes_[edge].is_erased ? 0 : rule_.shifted(edge, weight, changes_[edge].own);
}

/// `weigh` gives the rule's weight for an edge with other chances.
template <class Weigh>
void PassWeights::set_changed(ChangedWeights& pass, const std::vector<double>& usual, const Subgraph& matched,
                              Weigh weigh) {
    for (const EdgeId edge : changed_) {
        if (edge < usual.size() && has_other_chances(edge)) continue;
        pass.set(edge, changes_[edge].is_erased ? 0 : rule_.shifted(edge, usual, changes_[edge].own));
    }
    // The rest of the graph is matched too where it is closed, to find out whether the shot has a correction.
    for (const EdgeId edge :
         matched.has_closed() ? changed_chances() : matched.select_edges(changed_chances(), selected_)) {
        const double weight = offset(edge, weigh(edge));
        const Ends& ends = graph_.topology.ends(edge);
        pass.set(edge, weight < 0 && std::min(ends[0], ends[1]) < first_unsettled ? -weight : weight);
    }
}

const Weights& PassWeights::first_pass(const Subgraph& matched) {
    if (is_usual()) return graph_.weights;
    if (!first_) first_ = std::make_unique<ChangedWeights>(graph_.topology, graph_.weights);
    first_->reset();
    set_changed(*first_, rule_.table().first_weights, matched,
                [&](EdgeId edge) { return first_weight(errors_->edges()[edge]); });
    first_->commit();
    return first_->weights();
}

const Weights& PassWeights::second_pass(Span<const EdgeId> found, const Subgraph& matched) {
    second_->reset();
    if (only_shortens()) {
        const Jagged<Shortening>& shortenings = matched.is_whole() ? shared_->shortenings : shared_->of_observed();
        for (const EdgeId cause : found) prefetch(shortenings[cause].data());
        for (const EdgeId cause : found) second_->shorten(shortenings[cause]);
        return second_->weights();
    }
    if (errors_ && !joints_) {
        unimplied_.resize(graph_.topology.num_edges());
        joints_ = std::make_unique<JointChances>(errors_->shared());
    }
    set_changed(*second_, rule_.table().second_weights, matched,
                [&](EdgeId edge) { return unimplied_[edge] = second_weight(errors_->edges()[edge]); });
    for (const EdgeId cause : found) {
        // An edge that was erased by hand has no errors to tell of others.
        if (cause < rule_.table().implications.size() && (changed_.empty() || !changes_[cause].is_erased))
            imply(cause, matched);
    }
    second_->commit();
    return second_->weights();
}

inline void PassWeights::lower(EdgeId edge, double weight) {
    weight = offset(edge, weight);
    if (weight < second_->weights().real[edge] && (changed_.empty() || !changes_[edge].is_erased))
        second_->set(edge, weight);
}

void PassWeights::imply(EdgeId cause, const Subgraph& matched) {
    const CorrelationTable& table = rule_.table();
    const auto imply_anew = [&](EdgeId edge, double joint) {
        if (!matched.has_edge(edge)) return;
        const double unimplied = has_other_chances(edge) ? unimplied_[edge] : table.second_weights[edge];
        lower(edge, implied_weight(errors_->edges()[edge], unimplied, joint / errors_->edges()[cause].total));
    };
    const bool is_changed = has_other_chances(cause);
    if (is_changed && errors_->are_joints_changed())
        return joints_->for_each_partner(cause, errors_->errors().data(), imply_anew);
    std::size_t item = table.implications.start(cause);
    for (const auto& [edge, weight] : table.implications[cause]) {
        is_changed || has_other_chances(edge) ? imply_anew(edge, table.joints[item]) : lower(edge, weight);
        ++item;
    }
}

}  // namespace libmatching::detail

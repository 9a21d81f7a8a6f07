#include "matcher/graph/changed_weights.h"

#include <algorithm>
#include <cmath>

#include "util/parity.h"

namespace libmatching::detail {

void ChangedWeights::reset() {
    if (all_changed_) {
        weights_.real = own_.real;
        weights_.lengths = own_.lengths;
        weights_.scale = own_.scale;
    }
    for (const EdgeId edge : changed_) {
        weights_.real[edge] = own_.real[edge];
        weights_.lengths[edge] = own_.lengths[edge];
    }
    for (const Span<const Shortening> list : shortened_) {
        for (const Shortening& each : list) weights_.lengths[each.edge] = own_.lengths[each.edge];
    }
    if (flips_changed_) {
        weights_.flipped_edges = own_.flipped_edges;
        weights_.flipped_nodes = own_.flipped_nodes;
        weights_.flipped_weight = own_.flipped_weight;
    }
    all_changed_ = flips_changed_ = are_signs_in_doubt_ = weights_.may_cut = false;
    total_ = 0;
    changed_.clear();
    shortened_.clear();
}

void ChangedWeights::apply(const ShotWeights& shot) {
    const std::size_t num_edges = weights_.real.size();
    check_edge_weights(shot.edge_weights, num_edges);
    std::copy(shot.edge_weights.begin(), shot.edge_weights.end(), weights_.real.begin());
    all_changed_ = !shot.edge_weights.empty();
    for_each_reweight(shot.reweights, num_edges, [&](EdgeId edge, double weight) { set(edge, weight); });
    for_each_erasure(shot.erasures, num_edges, [&](EdgeId edge) { set(edge, 0); });
    commit();
}

bool ChangedWeights::list_as_shortenings() {
    if (all_changed_ || flips_changed_) return false;
    if (changed_.empty()) return true;
    shortened_.clear();
    listed_.clear();
    for (const EdgeId edge : changed_) {
        if (weights_.lengths[edge] > own_.lengths[edge] || is_far(own_.lengths[edge])) return false;
        if (weights_.lengths[edge] < own_.lengths[edge]) listed_.push_back({weights_.lengths[edge], edge});
    }
    if (!listed_.empty()) shortened_.emplace_back(listed_);
    return true;
}

void ChangedWeights::commit() {
    all_changed_ = all_changed_ || total_ > kMaxTotalLength / 2;
    if (all_changed_) {
        flips_changed_ = true;
        weights_.quantise();
        weights_.find_flips(topology_);
        weights_.may_cut = std::any_of(weights_.lengths.begin(), weights_.lengths.end(), is_far);
        return;
    }
    if (!are_signs_in_doubt_ && own_.flipped_edges.empty()) return;
    sign_changes_.clear();
    for (const EdgeId edge : changed_) {
        flips_changed_ = flips_changed_ || weights_.real[edge] < 0 || own_.real[edge] < 0;
        if ((weights_.real[edge] < 0) != (own_.real[edge] < 0)) sign_changes_.push_back(edge);
    }
    if (!flips_changed_) return;
    std::sort(sign_changes_.begin(), sign_changes_.end());
    sign_changes_.erase(std::unique(sign_changes_.begin(), sign_changes_.end()), sign_changes_.end());
    sum_of_sorted(own_.flipped_edges, sign_changes_, weights_.flipped_edges);
    weights_.sum_flips(topology_);
}

}  // namespace libmatching::detail

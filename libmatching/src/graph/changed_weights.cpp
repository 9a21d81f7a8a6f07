#include "graph/changed_weights.h"

#include <algorithm>
#include <cmath>

#include "util/message.h"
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
    all_changed_ = flips_changed_ = false;
    changed_.clear();
    shortened_.clear();
}

void ChangedWeights::apply(const ShotWeights& shot) {
    if (!shot.edge_weights.empty()) set_all(shot.edge_weights);
    for (const auto& [edge, weight] : shot.reweights) {
        if (edge >= weights_.real.size()) {
            throw InvalidInput(
                message("cannot reweight edge ", edge, "; the graph has ", weights_.real.size(), " edges"));
        }
        if (std::isnan(weight)) fail_nan(edge);
        set(edge, weight);
    }
    if (!shot.erasures.empty()) erase(shot.erasures);
    commit();
}

void ChangedWeights::set_all(Span<const double> weights) {
    check_size(weights.size(), "edge_weights");
    all_changed_ = true;
    for (EdgeId edge = 0; edge < weights.size(); ++edge) {
        weights_.real[edge] = weights[edge];
        if (std::isnan(weights_.real[edge])) fail_nan(edge);
    }
}

void ChangedWeights::erase(Span<const std::uint8_t> erasures) {
    check_size(erasures.size(), "erasures");
    for (EdgeId edge = 0; edge < erasures.size(); ++edge) {
        if (erasures[edge] == 0) continue;
        if (erasures[edge] > 1) {
            throw InvalidInput(
                message("erasures has ", int{erasures[edge]}, " for edge ", edge, "; it must be 0 or 1"));
        }
        set(edge, 0);
    }
}

void ChangedWeights::check_size(std::size_t size, const char* name) const {
    if (size != weights_.real.size()) {
        throw InvalidInput(
            message(name, " has ", size, " entries, but the graph has ", weights_.real.size(), " edges"));
    }
}

void ChangedWeights::fail_nan(EdgeId edge) const {
    throw InvalidInput(message("the weight given for edge ", edge, " is NaN"));
}

/// Gives the changed edges their lengths in the graph's own scale. Returns false if they do not fit it.
bool ChangedWeights::update_lengths() {
    Distance total = 0;
    for (const EdgeId edge : changed_) {
        const Distance length = weights_.scale.try_length(weights_.real[edge]);
        total += length == kInfinite ? 0 : length;
        if (length < 0 || total > kMaxTotalLength / 2) return false;
        weights_.lengths[edge] = length;
    }
    return true;
}

void ChangedWeights::commit() {
    all_changed_ = all_changed_ || !update_lengths();
    if (all_changed_) {
        flips_changed_ = true;
        weights_.quantise();
        weights_.find_flips(topology_);
        return;
    }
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

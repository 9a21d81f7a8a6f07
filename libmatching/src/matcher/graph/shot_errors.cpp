#include "matcher/graph/shot_errors.h"

#include <algorithm>

#include "util/bits.h"

namespace libmatching::detail {
namespace {

/// Taking an error out of a sum loses digits if it is near 1/2, or if it leaves less than this share of the sum.
constexpr double kLeastShareLeft = 1e-6;

}  // namespace

ShotErrors::ShotErrors(const EdgeChances& shared, bool lists_errors)
    : shared_(shared),
      lists_errors_(lists_errors || !shared.heralds.are_all_alone()),
      written_(shared.heralds.empty() ? Span<const double>() : shared.written.probabilities),
      errors_(shared.probabilities),
      edges_(shared.of_edge) {}

inline void ShotErrors::set(std::uint32_t error, double probability) {
    const double added = probability_between(std::exchange(errors_.change(error), probability), probability);
    const Span<const EdgeId> edges = shared_.edges_of(error);
    are_joints_changed_ |= edges.size() > 1;
    for (const EdgeId edge : edges) edges_.change(edge).add({added, edges.size() == 1 ? added : 0});
}

void ShotErrors::begin(Span<const NodeId> defects, const ShotProbabilities& own, const EdgeChances::Changes& changes) {
    written_.reset();
    errors_.reset();
    edges_.reset();
    const Heralds& heralds = shared_.heralds;
    if (!heralds.empty()) {
        // A model may have many heralds, whose lists are then out of the cache.
        for (std::size_t i = 0; i < defects.size() && defects[i] < heralds.end(); ++i)
            prefetch(changes.effects[defects[i]].data());
    }
    are_joints_changed_ = false;
    if (!own.errors.empty()) take_own(own, changes.error_of_id);
    for (std::size_t i = 0; i < defects.size() && defects[i] < heralds.end(); ++i) {
        if (!own.errors.empty() || !(heralds.are_all_alone() || heralds.is_alone(defects[i]))) {
            take_herald(defects[i], defects);
            continue;
        }
        for (const auto& [edge, added] : changes.effects[defects[i]]) edges_.change(edge).add(added);
        if (!lists_errors_) continue;
        are_joints_changed_ |= heralds.has(defects[i]);
        const std::uint32_t* error = heralds.errors_of(defects[i]).begin();
        for (const double given : shared_.probabilities_given(defects[i])) errors_.change(*error++) = given;
    }
    if (!own.errors.empty() || !heralds.are_all_alone()) add_up_anew_where_inexact();
}

void ShotErrors::take_own(const ShotProbabilities& own, Span<const std::uint32_t> error_of_id) {
    const Hypergraph& errors = shared_.written;
    const auto for_each_kept = [&](auto visit) {
        const double* probability = own.probabilities.data();
        for (const std::uint32_t id : own.errors) {
            if (const std::uint32_t error = error_of_id[id]; error != Hypergraph::kLeftOut) visit(error, *probability);
            ++probability;
        }
    };
    if (errors.shares_kept.empty() && shared_.heralds.empty())
        return for_each_kept([&](std::uint32_t error, double probability) { set(error, probability); });
    for_each_kept([&](std::uint32_t error, double probability) {
        if (!errors.shares_kept.empty()) probability *= errors.shares_kept[error];
        if (!shared_.heralds.empty()) written_.change(error) = probability;
        set(error, probability * shared_.heralds.chance_of_silence(error));
    });
}

void ShotErrors::take_herald(NodeId herald, Span<const NodeId> defects) {
    const Span<const std::uint32_t> errors = shared_.heralds.errors_of(herald);
    if (errors.empty()) return;
    const Span<const double> given = shared_.heralds.condition(herald, written_.data(), defects, scratch_);
    for (std::size_t i = 0; i < errors.size(); ++i) {
        // An error with several heralds keeps the most that any gives it.
        if (given[i] > errors_[errors[i]]) set(errors[i], given[i]);
    }
}

void ShotErrors::add_up_anew_where_inexact() {
    for (const EdgeId edge : edges_.changed()) {
        const double before = shared_.of_edge[edge].total;
        const double after = edges_[edge].total;
        if (before > 0.25 || !(after > kLeastShareLeft * before && after < 0.25))
            edges_.change(edge) = shared_.sum(edge, errors_.data());
    }
}

}  // namespace libmatching::detail

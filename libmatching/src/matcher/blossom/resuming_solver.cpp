#include "matcher/blossom/resuming_solver.h"

#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kFewestSpares = 12;
/// Starting afresh then takes a small share of the time, and the claims still fit the cache.
constexpr std::size_t kClaimsPerStart = 16;

}  // namespace

bool ResumingSolver::start(Span<const NodeId> defects, Span<const Distance> lengths) {
    lengths_.assign(lengths.begin(), lengths.end());
    nodes_.assign(defects.begin(), defects.end());
    const bool is_solved = solve_afresh();
    save();
    return is_solved;
}

/// For `nodes_`.
bool ResumingSolver::solve_afresh() {
    const std::size_t num_spares = kFewestSpares + nodes_.size() / 4;
    search_.begin(nodes_, lengths_.data());
    pairing_.start_greedily(search_, nodes_.size(), num_spares);
    spares_.clear();
    while (spares_.size() < num_spares) {
        search_.add_spare();
        pairing_.add_spare();
        spares_.push_back(static_cast<DefectId>(pairing_.num_defects()));
    }
    forest_.grow_each_alone();
    forest_.grow_together();
    pairing_.drop_matched();
    most_claims_ = kClaimsPerStart * search_.num_claims();
    return pairing_.unmatched().empty();
}

/// Puts them in `nodes_`, and applies the `unplaced_` toggles.
void ResumingSolver::list_defects() {
    nodes_.swap(unplaced_);
    unplaced_.clear();
    for (DefectId u = 1; u <= pairing_.num_defects(); ++u) {
        if (node_of(u) != topology_.boundary()) nodes_.push_back(node_of(u));
    }
    cancel_pairs(nodes_);
}

void ResumingSolver::toggle(NodeId node) {
    toggled_.push_back(node);
    if (spares_.empty() || !unplaced_.empty()) return unplaced_.push_back(node);
    if (const DefectId old = search_.defect_at(node); old != kBoundaryDefect) {
        pairing_.remove(old);
        search_.remove(old);
        return spares_.push_back(old);
    }
    if (const auto [defect, overhang] = search_.cover_of(node); overhang > 0) pairing_.lower(defect, overhang);
    search_.place(spares_.back(), node);
    pairing_.release(spares_.back());
    spares_.pop_back();
}

/// The regions may cover no more of the edge than its new length, and less than its old one, lest a pair lead along it.
void ResumingSolver::set_length(EdgeId edge, Distance length) {
    const Distance old = std::exchange(lengths_[edge], length);
    if (old == length) return;
    old_lengths_.emplace_back(edge, old);
    const auto [u, v] = topology_.ends(edge);
    for (const Distance most = std::min(length, old - 1); u != v;) {
        LiveSearch::Cover more = search_.cover_of(u);
        LiveSearch::Cover less = search_.cover_of(v);
        if (more.overhang < less.overhang) std::swap(more, less);
        const Distance excess = more.overhang + less.overhang - most;
        if (excess <= 0) return;
        const bool both_fall = less.overhang > 0 && pairing_.top(more.defect) == pairing_.top(less.defect);
        pairing_.lower(more.defect, std::min(both_fall ? (excess + 1) / 2 : excess, more.overhang));
    }
}

bool ResumingSolver::repair() {
    if (!unplaced_.empty()) {
        is_afresh_ = true;
        list_defects();
        return solve_afresh();
    }
    pairing_.list_unmatched();
    forest_.grow_together();
    pairing_.drop_matched();
    return pairing_.unmatched().empty();
}

void ResumingSolver::keep() {
    if (search_.num_claims() > most_claims_ || pairing_.num_blossoms_formed() > 2 * pairing_.num_defects()) {
        list_defects();
        solve_afresh();
    }
    save();
}

void ResumingSolver::save() {
    kept_.copy_with_room(pairing_, 0);
    kept_spares_ = spares_;
    search_.mark();
    old_lengths_.clear();
    toggled_.clear();
    is_afresh_ = false;
}

void ResumingSolver::undo() {
    for (auto old = old_lengths_.rbegin(); old != old_lengths_.rend(); ++old) lengths_[old->first] = old->second;
    if (is_afresh_) {
        unplaced_ = toggled_;
        list_defects();
        solve_afresh();
        return save();
    }
    pairing_.copy_with_room(kept_, 0);
    spares_ = kept_spares_;
    search_.undo();
    old_lengths_.clear();
    toggled_.clear();
}

}  // namespace libmatching::detail

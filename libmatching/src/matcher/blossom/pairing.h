#pragma once

#include <utility>
#include <vector>

#include "matcher/search/duals.h"
#include "util/bits.h"

namespace libmatching::detail {

/// A blossom, or a single defect: the low ids are the defects themselves.
using BlossomId = std::uint32_t;
inline constexpr BlossomId kNoBlossom = 0;

/// An odd cycle of smaller blossoms joined by tight pairs, or a single defect.
struct Blossom {
    /// Inside a blossom: the pair to the next one round the cycle. When inner: the pair to its tree parent.
    Pair link;
    BlossomId enclosing;  ///< The blossom whose cycle it is in.
    BlossomId sibling;    ///< The next one round that cycle.
    /// Its defects are `size` steps along `next_defect`, from `first` to `last`.
    DefectId first;
    DefectId last;
    std::uint32_t size;
    DefectId next_defect;  ///< For single defects only.
    std::uint32_t tree;    ///< Meaningful while it is outer or inner.
    /// Its own dual while inside another; at top level, that less `rate * now`. Unused for single defects.
    Distance dual;
};

/// The state of one shot: the duals, the blossoms, and the matching between them.
///
/// Invariants: the duals are feasible, and matched pairs and blossom cycles are tight. So once nothing is
/// unmatched, the matching has minimum weight, and that weight is the sum of the duals.
/// Only top-level blossoms have a current mate, until `resolve` works out the inside.
/// A shot that forms no blossom leaves each defect single and idle, so the next has nothing to reset.
class Pairing {
  public:
    /// Gives each defect the dual that `search` suggests, and matches those that choose each other or the
    /// boundary. At low error rates that settles nearly all. It leaves room to add `num_added` more.
    template <class Search>
    void start_greedily(Search& search, std::size_t num_defects, std::size_t num_added = 0) {
        reserve(num_defects + num_added);
        num_defects_ = num_defects;
        Dual* const dual_of = duals_.of.data();
        Pair* const mates = mates_.data();
        Distance total = 0;
        search.suggest_starts([=, &total](DefectId u, Distance dual, DefectId partner, std::uint32_t route) {
            mates[u] = {u, partner, route};
            dual_of[u].base = dual;
            dual_of[u].paired = partner != kBoundaryDefect;
            total += dual;
        });
        DefectId* const unmatched = unmatched_.data();
        std::size_t count = 0;
        for (DefectId u = 1; u <= num_defects; ++u) {
            const DefectId v = mates[u].to;
            unmatched[count] = u;
            count += (v == u) | ((mates[v].to != u) & (v != kBoundaryDefect));
        }
        num_unmatched_ = count;
        total_dual_ = total;
        if (count > 0) settle_choices();
    }

    /// Raises the dual of each unmatched defect in turn until a pair is tight, and matches along it. If that displaces
    /// a defect, the dual rises on while the partner's falls, until a second pair is tight. As after a bid in an
    /// auction, the displaced defect then has reason to turn elsewhere in the next round, so most trees are never
    /// needed.
    template <class Search>
    void ascend(Search& search) {
        for (std::size_t i = 0; i < num_unmatched_; ++i) {
            const DefectId u = unmatched_[i];
            if (!mates_[u].is_empty()) continue;
            const auto [rise, pair, spare] = search.ascend(u);
            duals_.of[u].base += rise;
            total_dual_ += rise;
            if (pair.is_empty()) continue;
            set_mate(u, pair);
            if (pair.to == kBoundaryDefect) continue;
            const DefectId displaced = mates_[pair.to].to;
            if (displaced != kBoundaryDefect && displaced != pair.to) {
                unmatch(unmatched_[i] = displaced);
                const Distance bid = std::min(spare, duals_.of[pair.to].base);
                duals_.of[u].base += bid;
                duals_.of[pair.to].base -= bid;
            }
            set_mate(pair.to, pair.reversed());
        }
        drop_matched();
    }

    /// If just one or two single defects are unmatched, raises their duals together until a pair is tight. It matches
    /// along that if it joins the two, or leads to the boundary.
    template <class Search>
    void ascend_last(Search& search) {
        const DefectId first = unmatched_[0];
        const DefectId last = unmatched_[num_unmatched_ - 1];
        if (num_unmatched_ > 2 || top(first) != first || top(last) != last) return;
        if (first == last) num_unmatched_ = 1;
        const Ascent ascent = search.flood(unmatched());
        for (const DefectId u : unmatched()) duals_.of[u].base += ascent.rise;
        total_dual_ += ascent.rise * static_cast<Distance>(num_unmatched_);
        const Pair& pair = ascent.pair;
        if (pair.is_empty() || (pair.to != kBoundaryDefect && pair.to != first && pair.to != last)) return;
        set_mate(pair.from, pair);
        if (pair.to != kBoundaryDefect) set_mate(pair.to, pair.reversed());
        drop_matched();
    }

    /// A defect or more in each unmatched blossom, as of the greedy start or the last `drop_matched`.
    Span<const DefectId> unmatched() const { return {unmatched_.data(), num_unmatched_}; }
    void drop_matched();

    Duals& duals() { return duals_; }
    const Duals& duals() const { return duals_; }
    std::size_t num_defects() const { return num_defects_; }
    Distance total_dual() const { return total_dual_; }

    /// Moves the clock, with `num_trees` trees each adding to the total dual.
    void advance(Distance time, std::size_t num_trees) {
        total_dual_ += (time - duals_.now) * static_cast<Distance>(num_trees);
        duals_.now = time;
    }

    bool has_blossoms() const { return last_blossom_ > last_single_; }
    Blossom& operator[](BlossomId id) { return blossoms_[id]; }
    const Blossom& operator[](BlossomId id) const { return blossoms_[id]; }
    bool is_single(BlossomId id) const { return id <= last_single_; }
    BlossomId top(DefectId defect) const { return top_of_group_[duals_.of[defect].group]; }
    bool is_top(BlossomId id) const { return top(blossoms_[id].first) == id; }
    int rate(BlossomId id) const { return duals_.of[blossoms_[id].first].rate; }
    /// The own dual of a top-level blossom.
    Distance dual(BlossomId id) const {
        return is_single(id) ? duals_.value(id) : blossoms_[id].dual + rate(id) * duals_.now;
    }

    const Pair& mate(BlossomId id) const { return mates_[id]; }
    void set_mate(BlossomId id, const Pair& pair) {
        mates_[id] = pair;
        duals_.of[pair.from].paired = pair.to != kBoundaryDefect;
    }

    template <class Visit>
    void for_each_defect(BlossomId id, Visit&& visit) const {
        if (is_single(id)) return visit(id);
        const DefectId last = blossoms_[id].last;
        for (DefectId defect = blossoms_[id].first;; defect = blossoms_[defect].next_defect) {
            visit(defect);
            if (defect == last) break;
        }
    }

    /// Changes how fast a top-level blossom's dual grows, from now on.
    void set_rate(BlossomId id, int new_rate) {
        if (rate(id) == new_rate) return;
        const Distance shift = (rate(id) - new_rate) * duals_.now;
        if (!is_single(id)) blossoms_[id].dual += shift;
        for_each_defect(id, [&](DefectId defect) {
            duals_.of[defect].base += shift;
            duals_.of[defect].rate = static_cast<std::int16_t>(new_rate);
        });
    }

    /// Makes a blossom of a cycle of growing top-level blossoms, whose `link`s lead each to the next.
    /// It takes over the mate of the first.
    BlossomId enclose(Span<const BlossomId> cycle);

    /// Makes top-level blossoms of the cycle of `id`, and lists them starting with the one that has `defect`.
    void open(BlossomId id, DefectId defect, std::vector<BlossomId>& cycle);

    /// Gives every defect its own mate, leaving the blossoms as they are. Ends the shot's growing.
    void resolve() {
        if (has_blossoms() && !std::exchange(is_resolved_, true)) resolve_blossoms();
    }

    /// Resolves, and lists each matched pair once, in `room`, ascending by their higher defect.
    Span<const Pair> list_pairs(std::vector<Pair>& room);

    /// Shares out `total_dual`, calling `visit(defect, share)` with a defect of the blossom that each share is from.
    template <class Visit>
    void for_each_share_of_dual(Visit visit) const {
        for (DefectId u = 1; u <= num_defects_; ++u) visit(u, duals_.of[u].base);
        // Those have counted a blossom's dual once for each of its defects.
        for (BlossomId id = last_single_ + 1; id <= last_blossom_; ++id) {
            visit(blossoms_[id].first, -blossoms_[id].dual * (blossoms_[id].size - 1));
        }
    }

    /// Calls `visit(blossom, defect)` for each blossom that the shot has formed, with a defect that was put in it.
    template <class Visit>
    void for_each_blossom(Visit visit) const {
        for (BlossomId id = last_single_ + 1; id <= last_blossom_; ++id) visit(id, blossoms_[id].first);
    }

    /// Becomes what a finished pairing has in one component of the graph. `ids` are the defects there, `num_defects` of
    /// them, and then the blossoms. `new_ids` is the caller's scratch.
    void copy_subset(const Pairing& other, Span<const BlossomId> ids, std::size_t num_defects,
                     std::vector<BlossomId>& new_ids);

    /// Starts from where a finished pairing stands, with room to add defects.
    void copy_with_room(const Pairing& other, std::size_t num_added);
    /// Each adds a defect with a dual of zero. A partner takes the place of the boundary for a defect matched to it.
    void add_unmatched();
    void add_partner_of(DefectId defect);
    /// This one is matched to the boundary, so it takes no part until it is released.
    void add_spare() { retire(add_defect()); }

    // These change a finished pairing and keep its invariants, so that trees can finish it again.

    /// Lowers a defect's dual, and those of the blossoms around it first. Each that is spent before then is opened.
    void lower(DefectId defect, Distance amount);
    /// Takes a defect out of its blossoms and from its mate, and makes it a spare.
    void remove(DefectId defect);
    /// Unmatches the top-level blossom of a defect, and its mate.
    void release(DefectId defect);
    /// Brings `unmatched` up to date.
    void list_unmatched();
    std::size_t num_blossoms_formed() const { return last_blossom_ - last_single_; }

  private:
    void reserve(std::size_t num_defects) {
        if (has_blossoms()) ungroup();
        num_defects_ = num_defects;
        if (num_defects >= last_single_) grow_buffers();
    }
    void unmatch(DefectId defect) {
        mates_[defect] = {defect, defect, 0};
        duals_.of[defect].paired = 0;
    }
    void retire(DefectId defect) { set_mate(defect, {defect, kBoundaryDefect, 0}); }
    void take_apart(DefectId defect);
    DefectId add_defect();
    void grow_buffers();
    void ungroup();
    void set_last_blossom(BlossomId id);
    void settle_choices();
    void resolve_blossoms();
    void set_group(BlossomId id, std::uint32_t group);

    Duals duals_;
    std::size_t num_defects_ = 0;
    BlossomId last_single_ = 0;   ///< The most defects there is room for. Blossoms are numbered after that.
    BlossomId last_blossom_ = 0;  ///< The highest id in use.
    bool is_resolved_ = false;
    std::size_t num_unmatched_ = 0;
    Distance total_dual_ = 0;
    std::vector<Pair> mates_;  ///< By blossom. Each leads from one of the blossom's own defects.
    std::vector<DefectId> unmatched_;
    std::vector<Blossom> blossoms_;
    /// A blossom keeps the group of its largest part, so that nesting relabels few defects.
    std::vector<BlossomId> top_of_group_;
    std::vector<DefectId> enclosed_;  ///< Those that have been in a blossom in this shot.
    std::vector<Pair> choices_;
    std::vector<BlossomId> pending_;
};

}  // namespace libmatching::detail

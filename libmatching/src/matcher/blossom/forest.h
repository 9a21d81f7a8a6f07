#pragma once

#include <algorithm>
#include <vector>

#include "matcher/blossom/pairing.h"
#include "matcher/search/duals.h"

namespace libmatching::detail {

/// Edmonds' primal-dual method: grows alternating trees from unmatched blossoms until they augment.
///
/// A tree's root is unmatched and outer. Below an outer blossom hang inner ones, by tight pairs, and below
/// each inner one its mate, which is outer. Outer duals grow and inner ones shrink, so those pairs stay
/// tight. `Search` says when other pairs become tight; duals.h has its contract.
template <class Search>
class Forest {
  public:
    Forest(Pairing& pairing, Search& search) : pairing_(pairing), duals_(pairing.duals()), search_(search) {}

    /// Grows a tree from each unmatched blossom in turn, giving up on those that get large. With no other tree to keep
    /// informed, this is the cheap way to finish a small one.
    void grow_each_alone() {
        search_.prepare_to_grow();
        for (int round = 0; round < Search::kAscentRounds && !pairing_.unmatched().empty(); ++round) {
            pairing_.ascend(search_);
        }
        for (const DefectId root : pairing_.unmatched()) {
            if (!pairing_.mate(pairing_.top(root)).is_empty()) continue;
            reset();
            plant(root);
            for (int left = kMaxEventsAlone; left > 0 && num_trees_ > 0 && !duals_.events.empty(); --left) {
                handle(duals_.events.pop());
            }
            if (num_trees_ > 0) dissolve(0);
        }
        pairing_.drop_matched();
    }

    /// Grows trees from all unmatched blossoms at once, so that they meet halfway. What is still unmatched
    /// afterwards has no partner at all, or none within the search's reach.
    void grow_together() { grow_together(pairing_.unmatched()); }
    void grow_together(Span<const DefectId> roots) {
        reset();
        // Two outer blossoms meet at a whole time only if their duals have the same parity, so roots with an
        // odd dual start one tick late.
        for (const DefectId root : roots) {
            duals_.schedule(event_key(duals_.value(root) & 1, kAugments), root, kPlant);
        }
        while ((num_trees_ > 0 || duals_.now <= 1) && !duals_.events.empty()) handle(duals_.events.pop());
        for (std::uint32_t tree = 0; num_trees_ > 0; ++tree) {
            if (last_member_[tree] != kNoMember) dissolve(tree);
        }
    }

    /// Grows all the trees of shots that are side by side. Trees that grow together share a queue, which breaks ties by
    /// what else is in it, so each shot has its own turn.
    template <class ShotOf>
    void grow_by_shot(ShotOf shot_of) {
        if (pairing_.unmatched().empty()) return;
        grow_each_alone();
        const Span<const DefectId> roots = pairing_.unmatched();
        for (std::size_t first = 0, end = 0; first < roots.size(); first = end) {
            while (end < roots.size() && shot_of(roots[end]) == shot_of(roots[first])) ++end;
            grow_together({&roots[first], end - first});
        }
        pairing_.drop_matched();
    }

  private:
    /// A tree that takes more events than this is better grown together with the others.
    static constexpr int kMaxEventsAlone = 14;
    static constexpr std::uint32_t kPlant = kFirstMatcherDetail;
    static constexpr std::uint32_t kInnerDualSpent = kFirstMatcherDetail + 1;
    enum Rate : std::int8_t { kInner = -1, kIdle = 0, kOuter = 1 };
    static constexpr std::uint32_t kNoMember = UINT32_MAX;

    /// A blossom that joined a tree, and may since have left it.
    struct Member {
        BlossomId blossom;
        std::uint32_t previous;
    };

    void reset() {
        duals_.now = 0;
        duals_.events.clear();
        members_.clear();
        last_member_.clear();
        num_trees_ = 0;
    }

    void handle(const Event& event) {
        pairing_.advance(event.time(), num_trees_);
        if (event.detail == kPlant) return plant(event.subject);
        if (event.detail == kInnerDualSpent) return on_inner_dual_spent(event.subject);
        const Finding finding = search_.fire(event);
        if (finding.kind == Finding::kTight) {
            on_tight(finding.pair);
            search_.resume(event);
        } else if (finding.kind == Finding::kOutOfReach) {
            dissolve(pairing_[pairing_.top(finding.pair.from)].tree);
        }
    }

    void plant(DefectId root) {
        const BlossomId id = pairing_.top(root);
        if (!pairing_.mate(id).is_empty() || pairing_.rate(id) != kIdle) return;
        last_member_.push_back(kNoMember);
        ++num_trees_;
        label(id, static_cast<std::uint32_t>(last_member_.size() - 1), kOuter);
        wake(id);
    }

    void enlist(BlossomId id, std::uint32_t tree) {
        pairing_[id].tree = tree;
        members_.push_back({id, std::exchange(last_member_[tree], static_cast<std::uint32_t>(members_.size()))});
    }

    void label(BlossomId id, std::uint32_t tree, Rate rate) {
        enlist(id, tree);
        pairing_.set_rate(id, rate);
    }

    void label_inner(BlossomId id, std::uint32_t tree, const Pair& to_parent) {
        label(id, tree, kInner);
        pairing_[id].link = to_parent;
        if (Search::kNeedsJoins || !pairing_.is_single(id)) {
            duals_.schedule(event_key(duals_.now + pairing_.dual(id), kLast), id, kInnerDualSpent);
        }
    }

    void wake(BlossomId id) {
        pairing_.for_each_defect(id, [&](DefectId defect) { search_.wake(defect); });
    }

    void halt(BlossomId id) {
        pairing_.for_each_defect(id, [&](DefectId defect) { search_.halt(defect); });
    }

    void on_tight(const Pair& pair) {
        const BlossomId near = pairing_.top(pair.from);
        const std::uint32_t tree = pairing_[near].tree;
        if (pair.to == kBoundaryDefect) {
            augment(near, pair);
            return dissolve(tree);
        }
        const BlossomId far = pairing_.top(pair.to);
        const Pair mate = pairing_.mate(far);
        if (pairing_.rate(far) == kOuter) {
            const std::uint32_t other_tree = pairing_[far].tree;
            if (other_tree == tree) return form_blossom(pair);
            augment(near, pair);
            augment(far, pair.reversed());
            dissolve(tree, other_tree);
        } else if (mate.is_empty() || mate.to == kBoundaryDefect) {
            augment(near, pair);
            pairing_.set_mate(far, pair.reversed());
            dissolve(tree);
        } else {
            label_inner(far, tree, pair.reversed());
            label(pairing_.top(mate.to), tree, kOuter);
            wake(pairing_.top(mate.to));
        }
    }

    /// Matches an outer blossom along `pair`, and flips the path from it to its root.
    void augment(BlossomId outer, Pair pair) {
        while (true) {
            const Pair old_mate = pairing_.mate(outer);
            pairing_.set_mate(outer, pair);
            if (old_mate.is_empty()) return;
            const BlossomId inner = pairing_.top(old_mate.to);
            const Pair to_parent = pairing_[inner].link;
            pairing_.set_mate(inner, to_parent);
            outer = pairing_.top(to_parent.to);
            pair = to_parent.reversed();
        }
    }

    /// Ends trees, leaving their blossoms and duals as they are.
    template <class... Trees>
    void dissolve(Trees... trees) {
        path_.clear();
        (stop(trees), ...);
        if (num_trees_ == 0) return;
        for (const BlossomId id : path_) halt(id);
    }

    void stop(std::uint32_t tree) {
        for (auto i = std::exchange(last_member_[tree], kNoMember); i != kNoMember; i = members_[i].previous) {
            const BlossomId id = members_[i].blossom;
            if (!pairing_.is_top(id) || pairing_[id].tree != tree || pairing_.rate(id) == kIdle) continue;
            pairing_.set_rate(id, kIdle);
            path_.push_back(id);
        }
        --num_trees_;
    }

    /// Adds the parent and grandparent of the outer blossom that ends `path`. Returns false at the root.
    bool climb(std::vector<BlossomId>& path) const {
        const Pair& mate = pairing_.mate(path.back());
        if (mate.is_empty()) return false;
        path.push_back(pairing_.top(mate.to));
        path.push_back(pairing_.top(pairing_[path.back()].link.to));
        return true;
    }

    /// Fills `path_` and `other_path_` with the ways up from two outer blossoms to their nearest common
    /// ancestor. They climb in turn, so the cost is that of the cycle, not of the tree's depth.
    void climb_to_common_ancestor(BlossomId a, BlossomId b) {
        const std::uint32_t tree = pairing_[a].tree;
        constexpr std::uint32_t kVisited = UINT32_MAX;
        path_ = {a};
        other_path_ = {b};
        pairing_[a].tree = pairing_[b].tree = kVisited;
        BlossomId ancestor = kNoBlossom;
        for (bool first = true; ancestor == kNoBlossom; first = !first) {
            std::vector<BlossomId>& path = first ? path_ : other_path_;
            if (climb(path) && std::exchange(pairing_[path.back()].tree, kVisited) == kVisited) ancestor = path.back();
        }
        for (std::vector<BlossomId>* path : {&path_, &other_path_}) {
            for (const BlossomId id : *path) pairing_[id].tree = tree;
            while (path->back() != ancestor) path->pop_back();
        }
    }

    /// Shrinks the odd cycle that a tight pair closes between two outer blossoms of one tree.
    void form_blossom(const Pair& pair) {
        climb_to_common_ancestor(pairing_.top(pair.from), pairing_.top(pair.to));
        // The cycle runs from the ancestor down to `pair.from`, across, and up again. Outer ones are at even
        // places of each path, and their way up is their mate; an inner one's is already its link.
        for (std::size_t i = 0; i + 1 < other_path_.size(); i += 2) {
            pairing_[other_path_[i]].link = pairing_.mate(other_path_[i]);
        }
        Pair down = pair;
        for (std::size_t i = 0; i < path_.size(); ++i) {
            const Pair up = i % 2 == 0 ? pairing_.mate(path_[i]) : pairing_[path_[i]].link;
            pairing_[path_[i]].link = std::exchange(down, up.reversed());
        }
        std::reverse(path_.begin(), path_.end());
        path_.insert(path_.end(), other_path_.begin(), other_path_.end() - 1);

        other_path_.clear();
        for (const BlossomId id : path_) {
            if (pairing_.rate(id) == kOuter) continue;
            pairing_.set_rate(id, kOuter);
            other_path_.push_back(id);
        }
        enlist(pairing_.enclose(path_), pairing_[path_[0]].tree);
        for (const BlossomId id : other_path_) wake(id);
    }

    void on_inner_dual_spent(BlossomId id) {
        if (!pairing_.is_top(id) || pairing_.rate(id) != kInner || pairing_.dual(id) != 0) return;
        if (!pairing_.is_single(id)) return expand(id);
        if constexpr (Search::kNeedsJoins) form_blossom(search_.join(pairing_[id].link, pairing_.mate(id)));
    }

    /// Opens an inner blossom whose dual is zero. The even way round its cycle, from its parent to its mate,
    /// stays in the tree. The rest pair off and leave.
    void expand(BlossomId id) {
        const std::uint32_t tree = pairing_[id].tree;
        const Pair mate = pairing_.mate(id);
        Pair to_parent = pairing_[id].link;
        std::vector<BlossomId>& cycle = path_;
        pairing_.open(id, to_parent.from, cycle);
        auto base =
            static_cast<std::size_t>(std::find(cycle.begin(), cycle.end(), pairing_.top(mate.from)) - cycle.begin());
        if (base % 2 == 1) {
            reverse_cycle(cycle);
            base = cycle.size() - base;
        }
        for (std::size_t i = 0; i < base; i += 2) {
            match_with_next(cycle[i], cycle[i + 1]);
            label_inner(cycle[i], tree, to_parent);
            label(cycle[i + 1], tree, kOuter);
            to_parent = pairing_[cycle[i + 1]].link.reversed();
        }
        pairing_.set_mate(cycle[base], mate);
        label_inner(cycle[base], tree, to_parent);
        for (std::size_t i = base + 1; i < cycle.size(); i += 2) {
            match_with_next(cycle[i], cycle[i + 1]);
            pairing_.set_rate(cycle[i], kIdle);
            pairing_.set_rate(cycle[i + 1], kIdle);
        }
        for (std::size_t i = 1; i < base; i += 2) wake(cycle[i]);
        for (std::size_t i = base + 1; i < cycle.size(); ++i) halt(cycle[i]);
    }

    void reverse_cycle(std::vector<BlossomId>& cycle) {
        Pair incoming = pairing_[cycle.back()].link;
        for (const BlossomId id : cycle) incoming = std::exchange(pairing_[id].link, incoming.reversed());
        std::reverse(cycle.begin() + 1, cycle.end());
    }

    void match_with_next(BlossomId id, BlossomId next) {
        pairing_.set_mate(id, pairing_[id].link);
        pairing_.set_mate(next, pairing_[id].link.reversed());
    }

    Pairing& pairing_;
    Duals& duals_;
    Search& search_;
    std::size_t num_trees_ = 0;
    std::vector<Member> members_;
    std::vector<std::uint32_t> last_member_;  ///< By tree; `kNoMember` once it has ended.
    std::vector<BlossomId> path_, other_path_;
};

}  // namespace libmatching::detail

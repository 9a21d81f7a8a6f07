#pragma once

#include <vector>

#include "matcher/blossom/flat_pairing.h"

namespace libmatching::detail {

/// Edmonds' search for a maximum-cardinality matching, on the pairs that are tight while no dual moves.
///
/// Trees grow one at a time, depth first. One that augments is forgotten. One that does not stays, and later ones can
/// touch only its inner blossoms. An odd cycle just joins sets, and no blossom is made unless it is still there at the
/// end.
class TightForest {
  public:
    TightForest(FlatPairing& pairing, NodeId boundary) : pairing_(pairing), boundary_(boundary) {}

    /// Starts with no trees.
    void begin() {
        num_members_ = 0;
        make_room();
    }

    /// Grows a tree from an unmatched blossom, and returns whether it augments. `tight_with(defect)` gives the nodes of
    /// the defects, or of the boundary, with which that is tight.
    template <class TightWith>
    bool grow(BlossomId root, TightWith&& tight_with) {
        const std::size_t first = num_members_;
        stack_size_ = 0;
        members_[num_members_++] = root;
        label_outer(root);
        while (stack_size_ > 0) {
            const NodeId from = stack_[--stack_size_];
            for (const NodeId to : tight_with(from)) {
                if (!augments({from, to})) continue;
                for (; num_members_ > first; --num_members_) forget(members_[num_members_ - 1]);
                return true;
            }
        }
        return false;
    }

    /// Ends the trees. It makes a blossom of each set, and calls `visit(blossom, rate)` for all that are then in a
    /// tree, with 1 if it is outer and -1 if inner.
    template <class Visit>
    void finish(Visit visit) {
        enclose_sets();
        for (const BlossomId id : Span(members_.data(), num_members_)) {
            if (const int rate = std::exchange(labels_[id], kIdle); rate != kIdle) visit(id, rate);
        }
    }

  private:
    enum Label : std::int8_t { kInner = -1, kIdle = 0, kOuter = 1 };

    /// Leaves room for the blossoms that the trees may add.
    void make_room() {
        const std::size_t size = 2 * std::size_t{pairing_.last_id()} + 1;
        if (labels_.size() >= size) return;
        labels_.resize(2 * size);
        for (auto* each : {&members_, &stack_, &next_in_set_}) each->resize(2 * size);
        is_visited_.resize(2 * size);
        while (bases_.size() < 2 * size) bases_.push_back(static_cast<BlossomId>(bases_.size()));
    }

    void label_outer(BlossomId id) {
        labels_[id] = kOuter;
        pairing_.for_each_defect(id, [&](NodeId defect) { stack_[stack_size_++] = defect; });
    }

    void forget(BlossomId id) {
        labels_[id] = kIdle;
        bases_[id] = id;
    }

    BlossomId base_of(BlossomId id) {
        while (bases_[id] != id) id = bases_[id] = bases_[bases_[id]];
        return id;
    }

    /// Takes a tight pair from an outer defect.
    bool augments(NodePair pair) {
        const BlossomId near = pairing_.top(pair.from);
        const BlossomId far = pairing_.top(pair.to);  // The boundary's is no blossom, which is always idle.
        if (labels_[far] == kInner) return false;
        if (labels_[far] == kOuter) {
            if (base_of(near) != base_of(far)) join_cycle(near, far, pair);
            return false;
        }
        const NodePair mate = pairing_[far].mate;
        if (far == kNoBlossom || mate.is_empty() || mate.to == boundary_) {
            pairing_.augment(near, pair);
            pairing_[far].mate = pair.reversed();
            return true;
        }
        labels_[far] = kInner;
        pairing_[far].link = pair.reversed();
        members_[num_members_++] = far;
        label_outer(members_[num_members_++] = pairing_.top(mate.to));
        return false;
    }

    /// The base of the nearest set above both. They climb in turn, so the cost is that of the cycle.
    BlossomId common_ancestor(BlossomId a, BlossomId b) {
        scratch_.clear();
        for (a = base_of(a), b = base_of(b); a == kNoBlossom || is_visited_[a] == 0; std::swap(a, b)) {
            if (a == kNoBlossom) continue;
            is_visited_[a] = 1;
            scratch_.push_back(a);
            const NodePair mate = pairing_[a].mate;
            a = mate.is_empty() ? kNoBlossom : base_of(pairing_.top(pairing_[pairing_.top(mate.to)].link.to));
        }
        for (const BlossomId id : scratch_) is_visited_[id] = 0;
        return a;
    }

    void join_cycle(BlossomId near, BlossomId far, NodePair pair) {
        const BlossomId base = common_ancestor(near, far);
        join_path(near, pair, base);
        join_path(far, pair.reversed(), base);
    }

    /// Adds one side of a cycle to the set of `base`. Its inner blossoms become outer: their way to the root is now
    /// down this side and up the other.
    void join_path(BlossomId outer, NodePair down, BlossomId base) {
        while (base_of(outer) != base) {
            pairing_[outer].link = down;
            const BlossomId mate = pairing_.top(pairing_[outer].mate.to);
            if (labels_[mate] == kInner) label_outer(mate);
            for (const BlossomId id : {outer, mate}) bases_[id] = bases_[id] == id ? base : bases_[id];
            down = pairing_[mate].link.reversed();
            outer = pairing_.top(down.from);
        }
    }

    void enclose_sets() {
        const Span<const BlossomId> members(members_.data(), num_members_);
        for (const BlossomId id : members) {
            if (bases_[id] != id) next_in_set_[id] = std::exchange(next_in_set_[base_of(id)], id);
        }
        // A base joined its tree before the rest of its set, which so is emptied before it comes up here.
        for (const BlossomId base : members) {
            if (next_in_set_[base] == kNoBlossom) continue;
            scratch_.clear();
            for (BlossomId id = base; id != kNoBlossom; id = std::exchange(next_in_set_[id], kNoBlossom)) {
                scratch_.push_back(id);
                forget(id);
            }
            labels_[members_[num_members_++] = pairing_.enclose(scratch_)] = kOuter;
        }
    }

    FlatPairing& pairing_;
    NodeId boundary_;
    // These are by blossom, and as new outside the trees.
    std::vector<Label> labels_;
    std::vector<BlossomId> bases_;  ///< Leads towards the base of its set.
    std::vector<BlossomId> next_in_set_;
    std::vector<std::uint8_t> is_visited_;

    std::vector<BlossomId> members_;  ///< Of all the trees, in the order they joined.
    std::size_t num_members_ = 0;
    std::vector<NodeId> stack_;  ///< The outer defects of the growing tree that are still to be scanned.
    std::size_t stack_size_ = 0;
    std::vector<BlossomId> scratch_;
};

}  // namespace libmatching::detail

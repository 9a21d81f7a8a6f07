#pragma once

#include <vector>

#include "matcher/blossom/pairing.h"

namespace libmatching::detail {

/// Two defects, or a defect and the boundary, named by their nodes.
struct NodePair {
    NodeId from;
    NodeId to;  ///< Equal to `from` in the mate of an unmatched blossom.

    NodePair reversed() const { return {to, from}; }
    bool is_empty() const { return from == to; }
};

/// A matching between flat blossoms, for the length of one shot.
///
/// A flat blossom is any number of overlapping odd cycles, taken together. It has no cycle to go round. Instead its
/// parts keep the mates and links that they had in the search that found it, which lead from each of them to its base
/// by an alternating path of even length.
class FlatPairing {
  public:
    /// The search's view of a top-level blossom, or of a part as it was when it was enclosed.
    struct Pairs {
        NodePair mate;
        NodePair link;  ///< The way on towards the root, for a path that arrives by the mate.
    };

    explicit FlatPairing(std::size_t num_nodes) : top_(num_nodes + 1) {}

    /// Makes a single blossom of each defect, numbered from 1. Their mates must then be set.
    void begin(Span<const NodeId> nodes) {
        nodes_ = nodes;
        blossoms_.clear();
        lists_.clear();
        if (pairs_.size() <= nodes.size()) pairs_.resize(2 * nodes.size() + 1);
        for (BlossomId id = 1; id <= nodes.size(); ++id) top_[nodes[id - 1]] = id;
    }

    BlossomId last_id() const { return static_cast<BlossomId>(nodes_.size() + blossoms_.size()); }
    bool is_single(BlossomId id) const { return id <= nodes_.size(); }
    BlossomId top(NodeId defect) const { return top_[defect]; }
    Pairs& operator[](BlossomId id) { return pairs_[id]; }
    const Pairs& operator[](BlossomId id) const { return pairs_[id]; }

    /// The own dual of a blossom that is not single. It is zero once that has been opened.
    int& dual(BlossomId id) { return blossoms_[id - nodes_.size() - 1].dual; }
    int dual(BlossomId id) const { return blossom(id).dual; }

    template <class Visit>
    void for_each_defect(BlossomId id, Visit&& visit) const {
        if (is_single(id)) return visit(nodes_[id - 1]);
        for (std::size_t i = blossom(id).first_defect, end = blossom(id).end; i < end; ++i) visit(NodeId{lists_[i]});
    }

    /// Matches an outer blossom along `pair`, and flips the path from it to its root.
    void augment(BlossomId outer, NodePair pair) {
        while (true) {
            const NodePair old_mate = std::exchange(pairs_[outer].mate, pair);
            if (old_mate.is_empty()) return;
            Pairs& inner = pairs_[top(old_mate.to)];
            inner.mate = inner.link;
            outer = top(inner.link.to);
            pair = inner.link.reversed();
        }
    }

    /// Makes a blossom of top-level ones, of which the first is the base. It takes over the base's mate.
    BlossomId enclose(Span<const BlossomId> parts) {
        const BlossomId id = last_id() + 1;
        if (pairs_.size() <= id) pairs_.resize(2 * std::size_t{id});
        pairs_[id].mate = std::exchange(pairs_[parts[0]].mate, {});
        const std::size_t first_part = lists_.size();
        lists_.insert(lists_.end(), parts.begin(), parts.end());
        for (const BlossomId part : parts) {
            for_each_defect(part, [&](NodeId defect) {
                lists_.push_back(defect);
                top_[defect] = id;
            });
        }
        blossoms_.push_back({first_part, first_part + parts.size(), lists_.size(), 0});
        return id;
    }

    /// Makes top-level blossoms of the parts of a matched one. The part that has its mate becomes the base.
    void open(BlossomId id) {
        for (std::size_t i = blossom(id).first_part; i < blossom(id).first_defect; ++i) {
            for_each_defect(lists_[i], [&, part = lists_[i]](NodeId defect) { top_[defect] = part; });
        }
        augment(top(pairs_[id].mate.from), pairs_[id].mate);
    }

    /// Gives every defect its own mate. All must be matched.
    void resolve() {
        for (BlossomId id = last_id(); !is_single(id); --id) {
            if (dual(id) > 0) open(id);
        }
    }

  private:
    /// Its parts and then its defects are a stretch of `lists_`.
    struct Flat {
        std::size_t first_part;
        std::size_t first_defect;
        std::size_t end;
        int dual;
    };

    const Flat& blossom(BlossomId id) const { return blossoms_[id - nodes_.size() - 1]; }

    Span<const NodeId> nodes_;
    std::vector<BlossomId> top_;  ///< By node. Stale where nothing fired.
    std::vector<Pairs> pairs_;    ///< By blossom.
    std::vector<Flat> blossoms_;  ///< Those that are not single.
    std::vector<std::uint32_t> lists_;
};

}  // namespace libmatching::detail

#pragma once

#include <algorithm>
#include <vector>

#include "matcher/gaps/distance_table.h"
#include "matcher/gaps/shot_by_component.h"

namespace libmatching::detail {

/// A floor under a gap that takes no matching: the shortest way from side to side, if travel within the discs of a
/// finished matching is free. The trees of a race must cross at least that much between them.
class SlackBound {
  public:
    explicit SlackBound(const DistanceTable& table) : table_(table) {}

    /// Whether no way by a disc is shorter than `limit`. `row_of` takes a node, and may give null, which means no.
    template <class RowOf>
    bool is_at_least(Distance limit, const MatchedDefects& matched, const LocalId& id, RowOf row_of) {
        list_discs(matched, table_.to_side(id, 0));
        const Distance* const to_goal = table_.to_side(id, 1);
        while (!discs_.empty()) {
            const auto nearest = std::min_element(discs_.begin(), discs_.end(),
                                                  [](const Disc& a, const Disc& b) { return a.slack < b.slack; });
            const Disc from = std::exchange(*nearest, discs_.back());
            discs_.pop_back();
            if (from.slack >= limit) break;
            const Distance start = from.slack - from.radius;
            if (start + to_goal[from.column] < limit) return false;
            const Distance* const row = row_of(from.node);
            if (row == nullptr) return false;
            for (Disc& to : discs_) {
                // A row is seldom in the cache. Discs whose depths alone rule them out all read one place in it.
                const bool is_near = start + to.depth - from.depth - to.radius < limit;
                const Distance distance = row[is_near ? to.column : from.column] + (is_near ? 0 : kInfinite);
                to.slack = std::min(to.slack, std::max(from.slack, start + distance - to.radius));
            }
        }
        return true;
    }

  private:
    struct Disc {
        Distance slack;  ///< Of the shortest way to it so far.
        Distance radius;
        Distance depth;  ///< Of its centre, from the first side.
        DistanceTable::Column column;
        NodeId node;
    };

    void list_discs(const MatchedDefects& matched, const Distance* depths) {
        discs_.clear();
        const Dual* dual = matched.pairing->duals().of.data();
        for (const NodeId node : matched.nodes) {
            const Distance radius = (++dual)->base;
            const DistanceTable::Column column = table_.column(node);
            if (column == DistanceTable::kNoColumn) continue;
            discs_.push_back({depths[column] - radius, radius, depths[column], column, node});
        }
    }

    const DistanceTable& table_;
    std::vector<Disc> discs_;  ///< Those not yet reached.
};

}  // namespace libmatching::detail

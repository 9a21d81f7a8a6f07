#pragma once

#include "matcher/blossom/forest.h"
#include "matcher/gaps/race_search.h"
#include "matcher/gaps/slack_bound.h"
#include "matcher/gaps/table_search.h"

namespace libmatching::detail {

/// Finds a gap from a finished matching and its duals, for one thread.
///
/// The best correction of the other class differs from the best by one alternating path from side to side. So each
/// side becomes an unmatched defect with a dual of zero, and what was matched to it gets a partner there. The duals
/// are still feasible, and the one augmentation that is left raises their sum by the gap.
class Race {
  public:
    Race(const Topology& topology, const Components& components, const SideMasks& masks, const DistanceTable& table)
        : components_(components),
          table_(table),
          bound_(table),
          search_(topology, masks, pairing_.duals()),
          forest_(pairing_, search_),
          table_search_(table, pairing_.duals()),
          table_forest_(pairing_, table_search_) {}

    /// They must outlast the races, and be set again if they change. `as_in_table` says that of their lengths.
    void set_sides(const Sides& sides, bool as_in_table) {
        sides_ = &sides;
        has_table_ = as_in_table && !table_.empty();
        search_.set_sides(sides);
    }

    /// The length of the gap, or `limit` if that is less, which must be even. The defects were matched with `weights`,
    /// which are those of the sides but for the shortenings. None may be in another component that has a fault id.
    Distance run(const MatchedDefects& matched, const Weights& weights, const LocalId& id, Distance limit);

    /// Whether an odd number of the defects are matched to the second side. Not for shortened lengths.
    bool crossing_parity(const MatchedDefects& matched, const LocalId& id) const;

  private:
    const Distance* row_of(NodeId node);
    bool has_rows(Span<const NodeId> nodes);
    void copy_with_roots(const MatchedDefects& matched);

    const Components& components_;
    const DistanceTable& table_;
    SlackBound bound_;
    const Sides* sides_ = nullptr;
    bool has_table_ = false;
    std::size_t credit_ = 0;  ///< Nodes searched for want of rows, and not yet spent on filling them.
    Pairing pairing_;
    RaceSearch search_;
    Forest<RaceSearch> forest_;
    TableSearch table_search_;
    Forest<TableSearch> table_forest_;
};

}  // namespace libmatching::detail

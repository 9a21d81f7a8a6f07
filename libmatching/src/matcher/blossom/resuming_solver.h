#pragma once

#include <vector>

#include "matcher/blossom/forest.h"
#include "matcher/blossom/pairing.h"
#include "matcher/search/live_search.h"

namespace libmatching::detail {

/// An exact matcher that keeps its matching and duals while defects and lengths change. For one thread.
///
/// A change lowers just the duals that it would make infeasible, and unmatches just the pairs that it would leave
/// slack. So the invariants of `Pairing` hold throughout, and `repair` grows trees from what is then unmatched. Of
/// matchings that tie, which one it has depends on the changes that led there.
class ResumingSolver {
  public:
    explicit ResumingSolver(const Topology& topology)
        : topology_(topology), search_(topology, pairing_.duals()), forest_(pairing_, search_) {}
    ResumingSolver(const ResumingSolver&) = delete;
    ResumingSolver& operator=(const ResumingSolver&) = delete;

    /// Solves from nothing, and keeps the result. Returns false if there is no solution. Every length must be even and
    /// above zero, here and in `set_length`.
    bool start(Span<const NodeId> defects, Span<const Distance> lengths);

    /// Adds a defect, or removes one.
    void toggle(NodeId node);
    void set_length(EdgeId edge, Distance length);
    /// Must come after changes, and before the solution is read. Returns false if there is none.
    bool repair();

    /// One of these must come after `repair`. The second goes back to what was last kept.
    void keep();
    void undo();

    Distance length() const { return pairing_.total_dual(); }
    Span<const Distance> lengths() const { return lengths_; }
    /// It has spare defects too, which are on the boundary.
    const Pairing& pairing() const { return pairing_; }
    NodeId node_of(DefectId defect) const { return search_.node_of(defect); }

    /// Visits the edges of the matched paths.
    template <class Visit>
    void for_each_edge(Visit&& visit) {
        const auto trace = [&](const Pair& pair) {
            if (LiveSearch::owns(pair)) search_.trace(pair, visit);
        };
        for (const Pair& pair : pairing_.list_pairs(pairs_)) trace(pair);
        search_.finish_traces(trace);
    }

  private:
    bool solve_afresh();
    void list_defects();
    void save();

    const Topology& topology_;
    Pairing pairing_;
    LiveSearch search_;
    Forest<LiveSearch> forest_;
    std::vector<Distance> lengths_;
    std::vector<DefectId> spares_;
    std::size_t most_claims_ = 0;  ///< Past this it starts afresh, to be rid of those that have lapsed.

    // What was last kept, and the changes since.
    Pairing kept_;
    std::vector<DefectId> kept_spares_;
    std::vector<std::pair<EdgeId, Distance>> old_lengths_;
    std::vector<NodeId> toggled_;
    std::vector<NodeId> unplaced_;  ///< The toggles since it ran out of spares. It must then start afresh.
    bool is_afresh_ = false;        ///< Whether it has, so that there is no way back but the same.

    std::vector<NodeId> nodes_;
    std::vector<Pair> pairs_;
};

}  // namespace libmatching::detail

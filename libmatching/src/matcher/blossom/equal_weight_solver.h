#pragma once

#include <vector>

#include "matcher/blossom/certificate.h"
#include "matcher/blossom/tight_forest.h"
#include "matcher/search/row_cache.h"
#include "matcher/search/shells.h"

namespace libmatching::detail {

/// Matches a dense shot on a graph whose edges all have one length. For one thread.
///
/// Duals are whole numbers of half edges, so there is no queue of events. Each phase finds a maximum-cardinality
/// matching on the tight pairs, and then moves the duals of all the trees that are left by one step.
///
/// Invariants: in phase `t` no dual is over `t`, and those in trees have the parity of `t`. So one step never makes two
/// duals overlap, and all that can be tight with a defect are in its few nearest shells.
class EqualWeightSolver {
  public:
    /// Whether it is worth trying on a shot of this many defects.
    static bool suits(const RowCache& rows, std::size_t num_nodes, std::size_t num_defects) {
        return num_defects >= kFewestDefects && rows.is_lattice() && num_defects * kMostNodesPerDefect >= num_nodes;
    }

    EqualWeightSolver(const Topology& topology, const RowCache& rows);
    EqualWeightSolver(const EqualWeightSolver&) = delete;
    EqualWeightSolver& operator=(const EqualWeightSolver&) = delete;

    /// Returns false if it gives up, as it does when duals get large or there is no solution. That depends on the shot
    /// alone. `nodes` are the defects.
    bool solve(Span<const NodeId> nodes);

    Distance length() const { return total_dual_ * half_edge_; }

    /// The node of the defect that one is matched to, or of the boundary.
    NodeId mate(DefectId defect) const { return pairing_[defect].mate.to; }

    /// Each matched pair once.
    Span<const NodePair> pairs();

    /// Visits the edges of the matched paths.
    template <class Visit>
    void for_each_edge(Visit&& visit) {
        for (const auto& [from, to] : pairs()) {
            to == topology_.boundary() ? rows_.boundary_paths().trace(topology_, from, visit)
                                       : shells_.trace(from, to, visit);
        }
    }

    Certificate certificate() const;

  private:
    static constexpr std::size_t kFewestDefects = 32;
    static constexpr std::size_t kMostNodesPerDefect = 12;
    /// In place of a dual.
    static constexpr std::uint8_t kNoDefect = 255;
    static constexpr std::uint8_t kNotYetMatched = 254;

    void match_neighbours();
    bool run_phases();
    Span<const NodeId> tight_with(NodeId defect);
    void move_dual(BlossomId id, int step);

    const Topology& topology_;
    const RowCache& rows_;
    Distance half_edge_;
    std::vector<std::uint8_t> to_boundary_;  ///< By node, in half edges, as far as a byte goes.
    Shells shells_;
    FlatPairing pairing_;
    TightForest forest_;

    // These last for one shot.
    std::vector<NodeId> nodes_;        ///< A copy, since the next shot clears their duals.
    std::vector<std::uint8_t> duals_;  ///< By node: a defect's own dual plus its blossoms', or `kNoDefect`.
    std::vector<NodeId> roots_;        ///< A defect in each unmatched blossom.
    unsigned phase_ = 0;
    Distance total_dual_ = 0;
    std::size_t work_ = 0;  ///< The nodes that have been looked at.
    std::vector<NodeId> tight_;
    std::vector<NodePair> pairs_;
};

}  // namespace libmatching::detail

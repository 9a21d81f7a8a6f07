#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "matcher/search/boundary_paths.h"
#include "matcher/search/row.h"

namespace libmatching::detail {

/// Recognises that a node's row is one already made, without searching. Most codes repeat in space and time.
///
/// What the search for a row does next depends only on what it found at the nodes so far: that they are not
/// listed, or else their kind, which is their arcs as offsets and lengths. So past searches form a decision
/// tree, and a node that follows one to its end has exactly its row. Not thread-safe.
class RowPatterns {
  public:
    RowPatterns(const FrozenGraph& graph, const BoundaryPaths& boundary_paths, std::size_t budget_bytes);

    /// What was kept from a search for this many blocks, if one like that of `source` is known.
    const RowBlock* find(NodeId source, std::uint32_t num_blocks) { return follow(source, num_blocks).row; }

    /// Remembers a search, if the budget allows.
    void add(NodeId source, std::uint32_t num_blocks, const std::vector<Visit>& visits, const RowBlock* row);

  private:
    static constexpr std::uint32_t kNone = 0;

    struct Pattern {
        std::vector<Visit> visits;
        const RowBlock* row;
    };
    /// Where a search parts from a pattern: the pattern, the visit, and the other outcome. A first visit
    /// parts from no pattern, and has the number of blocks in its place.
    using Fork = std::array<std::uint32_t, 3>;
    struct HashFork {
        std::size_t operator()(const Fork& fork) const {
            return static_cast<std::size_t>((std::uint64_t{fork[0]} * 1021 + fork[1]) * 1000003 + fork[2]);
        }
    };
    /// A row, or else the fork that leads to no pattern yet.
    struct End {
        const RowBlock* row;
        Fork fork;
    };

    End follow(NodeId source, std::uint32_t num_blocks);
    std::uint32_t outcome(NodeId source, const Visit& visit);
    std::uint32_t classify(NodeId node);

    const FrozenGraph& graph_;
    const BoundaryPaths& boundary_paths_;
    std::size_t bytes_left_;
    std::vector<std::uint32_t> kinds_;  ///< By node: one more than an earlier node of its kind, or `kNone` so far.
    std::unordered_map<std::uint64_t, NodeId> node_with_hash_;
    std::vector<Pattern> patterns_;  ///< From 1.
    std::unordered_map<Fork, std::uint32_t, HashFork> forks_;
};

}  // namespace libmatching::detail

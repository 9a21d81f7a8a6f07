#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "matcher/search/boundary_paths.h"
#include "matcher/search/periodic_numbering.h"
#include "matcher/search/row.h"
#include "matcher/search/row_filler.h"
#include "matcher/search/row_patterns.h"
#include "util/mutex.h"

namespace libmatching::detail {

/// Each node's row, filled on first use and kept. Threads read rows without a lock.
///
/// A row grows by tiers, each of which doubles it. The number of tiers is fixed up front, such that all rows
/// fit the budget even if none is shared but by `PeriodicNumbering`. What a row holds therefore never depends on
/// earlier shots.
class RowCache {
  public:
    /// All that a shot needs to know of a typical defect's node, together so that it costs one cache miss.
    struct alignas(32) Summary {
        std::atomic<const RowBlock*> head{nullptr};  ///< The row's first block, once `block` has been asked for it.
        Distance to_boundary = 0;
        /// If the graph has potentials: the node's, and the faults of its path to the boundary.
        std::array<std::uint64_t, 2> masks{};
    };

    RowCache(const FrozenGraph& graph, std::size_t budget_bytes);

    /// How long rows may get; 0 if the budget allows none.
    std::uint32_t max_blocks() const { return blocks_before(num_tiers_); }

    /// What is left of the budget when all rows are full.
    std::size_t spare_bytes() const { return spare_bytes_; }

    const RowBlock& block(NodeId node, std::uint32_t index, RowFiller& filler) const {
        const std::size_t tier = kTierOfBlock[index];
        const RowBlock* found = slot(node, tier).load(std::memory_order_acquire);
        return (found != nullptr ? found : fill(node, tier, filler))[index - blocks_before(tier)];
    }

    const Summary& summary(NodeId node) const { return summaries_[numbering_(node)]; }
    Distance shortest_edge() const { return shortest_edge_; }
    /// Whether there are rows, all edges have one length that is not zero, and the graph is no chain and has no hub.
    bool is_lattice() const { return is_lattice_; }

    /// May be empty if there are no rows.
    const BoundaryPaths& boundary_paths() const { return boundary_paths_; }

  private:
    static constexpr std::size_t kMaxTiers = 5;
    static constexpr std::array<std::uint8_t, 16> kTierOfBlock = {0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4};

    static std::uint32_t blocks_before(std::size_t tier) { return (1U << tier) / 2; }
    static std::size_t bytes_of_rows(std::size_t num_nodes, std::size_t num_tiers);
    static std::size_t tiers_within(std::size_t num_nodes, std::size_t budget_bytes);
    std::atomic<const RowBlock*>& slot(NodeId node, std::size_t tier) const {
        return tier == 0 ? summaries_[numbering_(node)].head : tails_[tier - 1][numbering_(node)];
    }
    const RowBlock* fill(NodeId node, std::size_t tier, RowFiller& filler) const;
    const RowBlock* keep(Span<const RowBlock> blocks) const;

    const FrozenGraph& graph_;
    BoundaryPaths boundary_paths_;
    PeriodicNumbering numbering_;
    std::size_t num_tiers_ = 0;
    std::size_t spare_bytes_;
    Distance shortest_edge_ = kInfinite;
    bool is_lattice_ = false;
    mutable std::vector<Summary> summaries_;                                              ///< By periodic number.
    mutable std::array<std::vector<std::atomic<const RowBlock*>>, kMaxTiers - 1> tails_;  ///< By tier, then the same.

    mutable Mutex mutex_;                               ///< Guards the two below.
    mutable std::vector<std::vector<RowBlock>> pages_;  ///< Never grown past their capacity, so rows stay put.
    mutable RowPatterns patterns_;
};

}  // namespace libmatching::detail

#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <vector>

#include "graph/frozen_graph.h"
#include "search/exits.h"
#include "search/row.h"
#include "search/row_filler.h"
#include "search/row_patterns.h"

namespace libmatching::detail {

/// Each node's row, filled on first use and kept. Threads read rows without a lock.
///
/// A row grows by tiers, each of which doubles it. The number of tiers is fixed up front, such that all rows
/// fit the budget even if none is shared. What a row holds therefore never depends on earlier shots.
class RowCache {
  public:
    RowCache(const FrozenGraph& graph, std::size_t budget_bytes);

    /// How long rows may get; 0 if the budget allows none.
    std::uint32_t max_blocks() const { return blocks_before(num_tiers_); }

    const RowBlock& block(NodeId node, std::uint32_t index, RowFiller& filler) const {
        const std::size_t tier = kTierOfBlock[index];
        const RowBlock* found = rows_[tier][node].load(std::memory_order_acquire);
        return (found != nullptr ? found : fill(node, tier, filler))[index - blocks_before(tier)];
    }

    /// The first block of each node's row; null until `block` has been asked for it.
    using Tier = const std::atomic<const RowBlock*>*;
    Tier heads() const { return rows_[0].data(); }

    /// Empty if there are no rows.
    const Exits& exits() const { return exits_; }

  private:
    static constexpr std::size_t kMaxTiers = 5;
    static constexpr std::array<std::uint8_t, 16> kTierOfBlock = {0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4};

    static std::uint32_t blocks_before(std::size_t tier) { return (1U << tier) / 2; }
    static std::size_t tiers_within(std::size_t num_nodes, std::size_t budget_bytes);
    const RowBlock* fill(NodeId node, std::size_t tier, RowFiller& filler) const;
    const RowBlock* keep(Span<const RowBlock> blocks) const;

    const FrozenGraph& graph_;
    std::size_t num_tiers_;
    Exits exits_;
    mutable std::array<std::vector<std::atomic<const RowBlock*>>, kMaxTiers> rows_;

    mutable std::mutex mutex_;                          ///< Guards the two below.
    mutable std::vector<std::vector<RowBlock>> pages_;  ///< Never grown past their capacity, so rows stay put.
    mutable RowPatterns patterns_;
};

}  // namespace libmatching::detail

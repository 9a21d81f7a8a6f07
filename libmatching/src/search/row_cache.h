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

/// Each node's row in up to three lengths, filled on first use and kept. Threads read rows without a lock.
///
/// The longest length is fixed up front, such that all rows fit the budget even if none is shared. What a row
/// holds therefore never depends on earlier shots.
class RowCache {
  public:
    RowCache(const FrozenGraph& graph, std::size_t budget_bytes);

    /// The length of the longest rows; 0 if the budget allows none.
    std::uint32_t max_blocks() const { return num_tiers_ == 0 ? 0 : kBlocksOfTier[num_tiers_ - 1]; }

    /// The start of a row of `node` that is long enough to have block number `block`.
    const RowBlock* row(NodeId node, std::uint32_t block, RowFiller& filler) const {
        std::size_t tier = 0;
        while (block >= kBlocksOfTier[tier]) ++tier;
        const RowBlock* found = rows_[tier][node].load(std::memory_order_acquire);
        return found != nullptr ? found : fill(node, tier, filler);
    }

    /// Empty if there are no rows.
    const Exits& exits() const { return exits_; }

  private:
    static constexpr std::array<std::uint32_t, 3> kBlocksOfTier = {1, 4, 16};

    static std::size_t tiers_within(std::size_t num_nodes, std::size_t budget_bytes);
    const RowBlock* fill(NodeId node, std::size_t tier, RowFiller& filler) const;
    const RowBlock* keep(const std::vector<RowBlock>& row) const;

    const FrozenGraph& graph_;
    std::size_t num_tiers_;
    Exits exits_;
    mutable std::array<std::vector<std::atomic<const RowBlock*>>, kBlocksOfTier.size()> rows_;

    mutable std::mutex mutex_;                          ///< Guards the two below.
    mutable std::vector<std::vector<RowBlock>> pages_;  ///< Never grown past their capacity, so rows stay put.
    mutable RowPatterns patterns_;
};

}  // namespace libmatching::detail

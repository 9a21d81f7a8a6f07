#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "graph/frozen_graph.h"
#include "search/min_heap.h"

namespace libmatching::detail {

/// Sixteen entries of a row: the other nodes, in order of distance from the row's own.
///
/// A row leaves out nodes that are no nearer than the two would be through the boundary, since such a pair
/// is never needed. Nothing in it is absolute, so nodes with like surroundings share one row.
struct alignas(64) RowBlock {
    static constexpr std::uint32_t kSize = 16;
    static constexpr std::uint32_t kOwnNode = 255;

    /// The last edge of the path to an entry.
    struct Step {
        std::uint8_t from;  ///< The entry that the edge leaves, or `kOwnNode`.
        std::uint8_t rank;  ///< Its position among that node's arcs.
    };

    std::array<std::int32_t, kSize> offsets;  ///< The entry's node less the row's; 0 after the last entry.
    Distance to_boundary;                     ///< From the row's own node.
    /// After the last entry, and always in the extra place: a distance within which all nodes are listed.
    std::array<Distance, kSize + 1> distances;
    std::array<Step, kSize> steps;
    std::array<std::uint8_t, 16> padding;  ///< Spelled out, so that blocks compare as bytes.
};

/// Each node's way to the boundary, and its row in up to three lengths, filled on first use and kept.
///
/// The longest length is fixed up front, such that all rows fit the budget even if none is shared. What a row
/// holds therefore never depends on earlier shots. Threads read rows without a lock.
class RowCache {
  public:
    /// The working memory of one thread's searches.
    class Scratch {
        friend class RowCache;
        struct Candidate {
            Distance key;
            std::uint32_t from;  ///< Index into `reached_`.
            std::uint32_t rank;
        };
        struct Reached {
            NodeId node;
            Distance distance;
        };
        MinHeap<Candidate> candidates_;
        std::vector<Reached> reached_;  ///< The row's own node, then its entries.
        std::vector<std::uint8_t> seen_;
        std::vector<NodeId> seen_nodes_;
        std::vector<RowBlock> row_;
    };

    RowCache(const FrozenGraph& graph, std::size_t budget_bytes);

    /// The length of the longest rows; 0 if the budget allows none.
    std::uint32_t max_blocks() const { return num_tiers_ == 0 ? 0 : kBlocksOfTier[num_tiers_ - 1]; }

    /// The start of a row of `node` that is long enough to have block number `block`.
    const RowBlock* row(NodeId node, std::uint32_t block, Scratch& scratch) const {
        const std::size_t tier = (block >= kBlocksOfTier[0]) + std::size_t{block >= kBlocksOfTier[1]};
        const RowBlock* found = rows_[tier][node].load(std::memory_order_acquire);
        return found != nullptr ? found : fill(node, tier, scratch);
    }

    /// The first edge of a shortest path from `node` to the boundary.
    EdgeId exit_edge(NodeId node) const { return exit_edges_[node]; }
    /// The faults of that whole path, if they fit a mask.
    std::uint64_t exit_mask(NodeId node) const { return exit_masks_[node]; }

  private:
    static constexpr std::array<std::uint32_t, 3> kBlocksOfTier = {1, 4, 16};

    void find_exits();
    const RowBlock* fill(NodeId node, std::size_t tier, Scratch& scratch) const;
    void search(NodeId source, std::uint32_t num_blocks, Scratch& scratch) const;
    void offer_next_arc(std::uint32_t from, std::uint32_t rank, Scratch& scratch) const;
    const RowBlock* keep(const std::vector<RowBlock>& row) const;

    const FrozenGraph& graph_;
    std::size_t num_tiers_ = 0;
    std::vector<Distance> to_boundary_;
    std::vector<EdgeId> exit_edges_;
    std::vector<std::uint64_t> exit_masks_;
    mutable std::array<std::vector<std::atomic<const RowBlock*>>, kBlocksOfTier.size()> rows_;

    mutable std::mutex mutex_;  ///< Guards the two below.
    mutable std::vector<std::vector<RowBlock>> pages_;  ///< Never grown past their capacity, so rows stay put.
    mutable std::unordered_map<std::string_view, const RowBlock*> distinct_rows_;
};

}  // namespace libmatching::detail

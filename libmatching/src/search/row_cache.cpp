#include "search/row_cache.h"

#include <algorithm>
#include <cstdlib>

namespace libmatching::detail {
namespace {

constexpr std::size_t kPatternShare = 8;  // Patterns get one part in this many of the budget.
constexpr std::size_t kFirstPageBlocks = 64;
constexpr std::size_t kMaxPageBlocks = 4096;

}  // namespace

std::size_t RowCache::tiers_within(std::size_t num_nodes, std::size_t budget_bytes) {
    std::size_t bytes = 0;
    for (std::size_t tier = 0; tier < kBlocksOfTier.size(); ++tier) {
        bytes += num_nodes * (kBlocksOfTier[tier] * sizeof(RowBlock) + sizeof(void*));
        if (bytes > budget_bytes) return tier;
        if (getenv("TIERS") && tier >= (size_t)atoi(getenv("TIERS"))) return tier;
    }
    return kBlocksOfTier.size();
}

RowCache::RowCache(const FrozenGraph& graph, std::size_t budget_bytes)
    : graph_(graph),
      num_tiers_(tiers_within(graph.topology.num_nodes(), budget_bytes - budget_bytes / kPatternShare)),
      exits_(num_tiers_ > 0 ? Exits(graph) : Exits()),
      patterns_(graph, exits_, budget_bytes / kPatternShare) {
    for (std::size_t tier = 0; tier < num_tiers_; ++tier) {
        rows_[tier] = std::vector<std::atomic<const RowBlock*>>(graph.topology.num_nodes());
    }
}

const RowBlock* RowCache::fill(NodeId node, std::size_t tier, RowFiller& filler) const {
    const std::uint32_t num_blocks = kBlocksOfTier[tier];
    std::atomic<const RowBlock*>& slot = rows_[tier][node];
    std::unique_lock lock(mutex_);
    const RowBlock* row = patterns_.find(node, num_blocks);
    if (row == nullptr) {
        lock.unlock();
        filler.fill(graph_, exits_, node, num_blocks);
        lock.lock();
        if (const RowBlock* from_another_thread = slot.load(std::memory_order_relaxed)) return from_another_thread;
        row = keep(filler.row());
        patterns_.add(node, num_blocks, filler.visits(), row);
    }
    slot.store(row, std::memory_order_release);
    return row;
}

const RowBlock* RowCache::keep(const std::vector<RowBlock>& row) const {
    if (pages_.empty() || pages_.back().size() + row.size() > pages_.back().capacity()) {
        const std::size_t blocks = pages_.empty() ? kFirstPageBlocks : std::min(2 * pages_.back().capacity(), kMaxPageBlocks);
        pages_.emplace_back().reserve(blocks);
    }
    return &*pages_.back().insert(pages_.back().end(), row.begin(), row.end());
}

}  // namespace libmatching::detail

#include "matcher/search/row_cache.h"

#include <algorithm>

#include "matcher/search/duals.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kPatternShare = 8;  // Patterns get one part in this many of the budget.
constexpr std::size_t kFirstPageBlocks = 64;
constexpr std::size_t kMaxPageBlocks = 4096;
/// Past this, a defect and an entry of its row do not fit in a route.
constexpr std::size_t kMaxNodesWithRows = kFirstLiveRoute / RowBlock::kMaxEntries;
constexpr std::size_t kMostArcsInLattice = 16;

bool is_equal_lattice(const FrozenGraph& graph, Distance shortest) {
    const std::vector<Distance>& lengths = graph.weights.lengths;
    if (shortest == 0 || is_far(shortest)) return false;
    if (!std::all_of(lengths.begin(), lengths.end(), [&](Distance length) { return length == shortest; })) return false;
    std::size_t most = 0;
    for (NodeId node = 0; node < graph.topology.num_nodes(); ++node)
        most = std::max(most, graph.topology.arcs(node).size());
    return most > 2 && most <= kMostArcsInLattice;
}

}  // namespace

std::size_t RowCache::bytes_of_rows(std::size_t num_nodes, std::size_t num_tiers) {
    return num_nodes * (blocks_before(num_tiers) * sizeof(RowBlock) + num_tiers * sizeof(void*));
}

std::size_t RowCache::tiers_within(std::size_t num_nodes, std::size_t budget_bytes) {
    for (std::size_t tier = 0; tier < kMaxTiers; ++tier) {
        if (bytes_of_rows(num_nodes, tier + 1) > budget_bytes) return tier;
    }
    return kMaxTiers;
}

RowCache::RowCache(const FrozenGraph& graph, std::size_t budget_bytes)
    : graph_(graph),
      boundary_paths_(budget_bytes > 0 && graph.topology.num_nodes() < kMaxNodesWithRows ? BoundaryPaths(graph)
                                                                                         : BoundaryPaths()),
      numbering_(graph.topology.num_nodes()),
      spare_bytes_(budget_bytes - budget_bytes / kPatternShare),
      patterns_(graph, boundary_paths_, budget_bytes / kPatternShare) {
    for (const Distance length : graph.weights.lengths) shortest_edge_ = std::min(shortest_edge_, length);
    if (boundary_paths_.distances.empty()) return;
    if (tiers_within(numbering_.size(), spare_bytes_) < kMaxTiers)
        numbering_ = PeriodicNumbering(graph, boundary_paths_, blocks_before(kMaxTiers));
    num_tiers_ = tiers_within(numbering_.size(), spare_bytes_);
    spare_bytes_ -= bytes_of_rows(numbering_.size(), num_tiers_);
    if (num_tiers_ == 0) return;
    is_lattice_ = is_equal_lattice(graph, shortest_edge_);
    summaries_ = std::vector<Summary>(numbering_.size());
    for (NodeId node = 0; node < graph.topology.num_nodes(); ++node) {
        Summary& summary = summaries_[numbering_(node)];
        summary.to_boundary = boundary_paths_.distances[node];
        if (!graph.potentials.empty()) summary.masks = {graph.potentials[node], boundary_paths_.masks[node]};
    }
    boundary_paths_.masks = std::vector<std::uint64_t>();
    for (std::size_t tier = 1; tier < num_tiers_; ++tier)
        tails_[tier - 1] = std::vector<std::atomic<const RowBlock*>>(numbering_.size());
}

const RowBlock* RowCache::fill(NodeId node, std::size_t tier, RowFiller& filler) const {
    const std::uint32_t num_blocks = blocks_before(tier + 1);
    std::atomic<const RowBlock*>& place = slot(node, tier);
    std::unique_lock lock(mutex_);
    const RowBlock* row = patterns_.find(node, num_blocks);
    if (row == nullptr) {
        lock.unlock();
        filler.fill(graph_, boundary_paths_, node, num_blocks);
        lock.lock();
        if (const RowBlock* from_another_thread = place.load(std::memory_order_relaxed)) return from_another_thread;
        row = keep({&filler.row()[blocks_before(tier)], num_blocks - blocks_before(tier)});
        patterns_.add(node, num_blocks, filler.visits(), row);
    }
    place.store(row, std::memory_order_release);
    return row;
}

const RowBlock* RowCache::keep(Span<const RowBlock> blocks) const {
    if (pages_.empty() || pages_.back().size() + blocks.size() > pages_.back().capacity()) {
        const std::size_t size =
            pages_.empty() ? kFirstPageBlocks : std::min(2 * pages_.back().capacity(), kMaxPageBlocks);
        pages_.emplace_back().reserve(size);
    }
    return &*pages_.back().insert(pages_.back().end(), blocks.begin(), blocks.end());
}

}  // namespace libmatching::detail

#include "search/row_cache.h"

#include <algorithm>
#include <cstdlib>
#include <string_view>

namespace libmatching::detail {
namespace {

static_assert(sizeof(RowBlock) == 256);

constexpr std::size_t kBookkeepingBytesPerRow = 80;  // Its pointer, and its entry in the table of distinct rows.
constexpr std::size_t kMaxPageBlocks = 4096;
constexpr std::uint32_t kMaxRank = 255;

std::string_view bytes_of(const RowBlock* row, std::size_t num_blocks) {
    return {reinterpret_cast<const char*>(row), num_blocks * sizeof(RowBlock)};
}

}  // namespace

RowCache::RowCache(const FrozenGraph& graph, std::size_t budget_bytes) : graph_(graph) {
    const std::size_t num_nodes = graph.topology.num_nodes();
    std::size_t bytes = 0;
    for (const std::uint32_t blocks : kBlocksOfTier) {
        bytes += num_nodes * (blocks * sizeof(RowBlock) + kBookkeepingBytesPerRow);
        if (bytes > budget_bytes) break;
        if (getenv("TIERS") && num_tiers_ >= (size_t)atoi(getenv("TIERS"))) break;
        rows_[num_tiers_++] = std::vector<std::atomic<const RowBlock*>>(num_nodes);
    }
    if (num_tiers_ > 0) find_exits();
}

void RowCache::find_exits() {
    struct Entry {
        Distance key;
        NodeId node;
    };
    const Topology& topology = graph_.topology;
    to_boundary_.assign(topology.num_nodes() + 1, kInfinite);
    exit_edges_.resize(to_boundary_.size());
    exit_masks_.resize(to_boundary_.size());
    to_boundary_[topology.boundary()] = 0;
    MinHeap<Entry> heap;
    heap.push({0, topology.boundary()});
    while (!heap.empty()) {
        const auto [distance, node] = heap.pop();
        if (distance != to_boundary_[node]) continue;
        for (const Arc& arc : topology.arcs(node)) {
            const Distance through = distance + graph_.weights.lengths[arc.edge];
            if (through >= to_boundary_[arc.to]) continue;
            to_boundary_[arc.to] = through;
            exit_edges_[arc.to] = arc.edge;
            if (graph_.fits_mask()) exit_masks_[arc.to] = exit_masks_[node] ^ graph_.masks[arc.edge];
            heap.push({through, arc.to});
        }
    }
}

const RowBlock* RowCache::fill(NodeId node, std::size_t tier, Scratch& scratch) const {
    search(node, kBlocksOfTier[tier], scratch);
    const RowBlock* row = keep(scratch.row_);
    rows_[tier][node].store(row, std::memory_order_release);
    return row;
}

/// Queues the shortest arc of a reached node, from `rank` on, that leads somewhere new. Arcs are sorted, so
/// one candidate a node is enough, and the long arcs of the outermost nodes are never looked at.
inline void RowCache::offer_next_arc(std::uint32_t from, std::uint32_t rank, Scratch& scratch) const {
    const auto [node, distance] = scratch.reached_[from];
    const Span<const Arc> arcs = graph_.topology.arcs(node);
    while (rank < arcs.size() && rank <= kMaxRank && scratch.seen_[arcs[rank].to] != 0) ++rank;
    if (rank < arcs.size()) scratch.candidates_.push({distance + graph_.weights.lengths[arcs[rank].edge], from, rank});
}

void RowCache::search(NodeId source, std::uint32_t num_blocks, Scratch& scratch) const {
    constexpr std::uint32_t kSize = RowBlock::kSize;
    const Topology& topology = graph_.topology;
    const Distance to_boundary = to_boundary_[source];
    scratch.seen_.resize(topology.num_nodes() + 1);
    for (const NodeId node : scratch.seen_nodes_) scratch.seen_[node] = 0;
    scratch.seen_nodes_ = {source};
    scratch.seen_[source] = scratch.seen_[topology.boundary()] = 1;
    scratch.reached_ = {{source, 0}};
    scratch.row_.assign(num_blocks, RowBlock{});
    scratch.candidates_.clear();
    offer_next_arc(0, 0, scratch);

    std::uint32_t size = 0;
    Distance beyond = kInfinite;
    while (!scratch.candidates_.empty()) {
        const auto [distance, from, rank] = scratch.candidates_.pop();
        // No dual exceeds the distance to the boundary, so no scan goes past twice that.
        if (size == num_blocks * kSize || rank > kMaxRank || distance > 2 * to_boundary || is_far(distance)) {
            beyond = std::min(distance, kInfinite);
            break;
        }
        const NodeId node = topology.arcs(scratch.reached_[from].node)[rank].to;
        const bool is_new = scratch.seen_[node] == 0;
        if (is_new) scratch.seen_nodes_.push_back(node);
        scratch.seen_[node] = 1;
        offer_next_arc(from, rank + 1, scratch);
        if (!is_new || distance >= to_boundary + to_boundary_[node]) continue;
        RowBlock& block = scratch.row_[size / kSize];
        block.offsets[size % kSize] = static_cast<std::int32_t>(node) - static_cast<std::int32_t>(source);
        block.steps[size % kSize] = {static_cast<std::uint8_t>(from == 0 ? RowBlock::kOwnNode : from - 1),
                                     static_cast<std::uint8_t>(rank)};
        scratch.reached_.push_back({node, distance});
        offer_next_arc(++size, 0, scratch);
    }

    for (std::uint32_t block = 0; block < num_blocks; ++block) {
        scratch.row_[block].to_boundary = to_boundary;
        for (std::uint32_t i = 0; i <= kSize; ++i) {
            const std::uint32_t entry = block * kSize + i;
            scratch.row_[block].distances[i] = entry < size ? scratch.reached_[entry + 1].distance : beyond;
        }
    }
}

const RowBlock* RowCache::keep(const std::vector<RowBlock>& row) const {
    const std::scoped_lock lock(mutex_);
    const auto same = distinct_rows_.find(bytes_of(row.data(), row.size()));
    if (same != distinct_rows_.end()) return same->second;
    if (pages_.empty() || pages_.back().size() + row.size() > pages_.back().capacity()) {
        const std::size_t blocks = pages_.empty() ? 64 : std::min(2 * pages_.back().capacity(), kMaxPageBlocks);
        pages_.emplace_back().reserve(blocks);
    }
    const RowBlock* kept = &*pages_.back().insert(pages_.back().end(), row.begin(), row.end());
    distinct_rows_.emplace(bytes_of(kept, row.size()), kept);
    return kept;
}

}  // namespace libmatching::detail

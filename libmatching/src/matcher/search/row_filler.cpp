#include "matcher/search/row_filler.h"

#include <algorithm>
#include <utility>

namespace libmatching::detail {
namespace {

/// A row ends where it would need a later arc of some node, which bounds the work at a hub.
constexpr std::uint32_t kMaxRank = 255;

}  // namespace

/// Queues the shortest arc of a listed node, from `rank` on, that leads somewhere new. Arcs are sorted, so
/// one candidate per node is enough, and the long arcs of the outermost nodes are never looked at.
inline void RowFiller::offer_next_arc(const Distance* lengths, std::uint32_t from, std::uint32_t rank) {
    const auto [distance, arcs] = listed_[from];
    while (rank < arcs.size() && rank <= kMaxRank && seen_[arcs[rank].to] != 0) ++rank;
    if (rank < arcs.size()) candidates_.push({distance + lengths[arcs[rank].edge], from, rank});
}

void RowFiller::fill(const FrozenGraph& graph, const BoundaryPaths& boundary_paths, NodeId source,
                     std::uint32_t num_blocks) {
    constexpr std::uint32_t kSize = RowBlock::kSize;
    const Topology& topology = graph.topology;
    const Distance* lengths = graph.weights.lengths.data();
    seen_.resize(topology.num_nodes() + 1);
    for (const Visit& visit : visits_) seen_[source_ + visit.offset] = 0;
    source_ = source;
    seen_[source] = seen_[topology.boundary()] = 1;
    visits_ = {{0, 0, 0}};
    listed_ = {{0, topology.arcs(source)}};
    row_.assign(num_blocks, RowBlock{});
    candidates_.clear();
    offer_next_arc(lengths, 0, 0);

    std::uint32_t size = 0;
    Distance beyond = kInfinite;
    while (!candidates_.empty()) {
        const auto [distance, from, rank] = candidates_.pop();
        const NodeId node = listed_[from].arcs[rank].to;
        if (rank > kMaxRank || is_far(distance) || (size == num_blocks * kSize && seen_[node] == 0)) {
            beyond = std::min(distance, kInfinite);
            break;
        }
        const bool is_new = std::exchange(seen_[node], 1) == 0;
        offer_next_arc(lengths, from, rank + 1);
        if (!is_new) continue;
        visits_.push_back({distance, static_cast<std::int32_t>(node - source), 0});
        if (!is_listed(distance, boundary_paths.distances[source], boundary_paths.distances[node])) continue;
        RowBlock& block = row_[size / kSize];
        block.offsets[size % kSize] = visits_.back().offset;
        block.steps[size % kSize] = {static_cast<std::uint8_t>(from == 0 ? RowBlock::kOwnNode : from - 1),
                                     static_cast<std::uint8_t>(rank)};
        listed_.push_back({distance, topology.arcs(node)});
        offer_next_arc(lengths, ++size, 0);
    }

    for (std::uint32_t block = 0; block < num_blocks; ++block) {
        for (std::uint32_t i = 0; i <= kSize; ++i) {
            const std::uint32_t entry = block * kSize + i;
            row_[block].distances[i] = entry < size ? listed_[entry + 1].distance : beyond;
        }
    }
}

}  // namespace libmatching::detail

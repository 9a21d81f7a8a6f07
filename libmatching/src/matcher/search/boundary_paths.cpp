#include "matcher/search/boundary_paths.h"

#include "util/poller.h"

namespace libmatching::detail {

void BoundaryPaths::fill(const Topology& topology, Span<const Distance> lengths, Span<const std::uint64_t> edge_masks) {
    distances.assign(topology.num_nodes() + 1, kInfinite);
    first_edges.resize(distances.size());
    masks.assign(distances.size(), 0);
    heap_.clear();
    distances[topology.boundary()] = 0;
    heap_.push({0, topology.boundary()});
    Poller poller;
    while (!heap_.empty()) {
        poller.count_step();
        const auto [distance, node] = heap_.pop();
        if (distance != distances[node]) continue;
        for (const Arc& arc : topology.arcs(node)) {
            const Distance through = distance + lengths[arc.edge];
            if (through > distances[arc.to]) continue;
            const std::uint64_t mask = edge_masks.empty() ? 0 : masks[node] ^ edge_masks[arc.edge];
            if (through < distances[arc.to]) {
                heap_.push({through, arc.to});
            } else if (mask >= masks[arc.to] || through == distance) {
                continue;  // A tie goes to the lower mask, so that it falls the same way in every round.
            }
            distances[arc.to] = through;
            first_edges[arc.to] = arc.edge;
            masks[arc.to] = mask;
        }
    }
}

void BoundaryPaths::find_lightest_logicals(const Topology& topology, Span<const Distance> lengths,
                                           Span<const std::uint64_t> edge_masks, std::size_t num_fault_ids,
                                           std::vector<Distance>& lightest) const {
    lightest.assign(num_fault_ids, kInfinite);
    for_each_logical(topology, lengths, edge_masks,
                     [&](EdgeId, FaultId id, Distance length) { lightest[id] = std::min(lightest[id], length); });
}

}  // namespace libmatching::detail

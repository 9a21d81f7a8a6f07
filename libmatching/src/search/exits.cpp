#include "search/exits.h"

#include "util/min_heap.h"
#include "util/poller.h"

namespace libmatching::detail {

Exits::Exits(const FrozenGraph& graph)
    : distances(graph.topology.num_nodes() + 1, kInfinite), first_edges(distances.size()), masks(distances.size()) {
    struct Entry {
        Distance key;
        NodeId node;
    };
    MinHeap<Entry> heap;
    distances[graph.topology.boundary()] = 0;
    heap.push({0, graph.topology.boundary()});
    Poller poller;
    while (!heap.empty()) {
        poller.count_step();
        const auto [distance, node] = heap.pop();
        if (distance != distances[node]) continue;
        for (const Arc& arc : graph.topology.arcs(node)) {
            const Distance through = distance + graph.weights.lengths[arc.edge];
            if (through >= distances[arc.to]) continue;
            distances[arc.to] = through;
            first_edges[arc.to] = arc.edge;
            if (graph.fits_mask()) masks[arc.to] = masks[node] ^ graph.masks[arc.edge];
            heap.push({through, arc.to});
        }
    }
}

}  // namespace libmatching::detail

#include "stream/distance_in_rounds.h"

#include <algorithm>
#include <cmath>

#include "graph/frozen_graph.h"
#include "graph/graph_internals.h"
#include "util/min_heap.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Of observables, and of the edges that flip each.
constexpr std::size_t kNumTried = 4;
/// For graphs in which time costs next to nothing.
constexpr double kMostRounds = 1000;

/// Dijkstra's search on two copies of the graph, between which the edges that flip an observable cross. A state is
/// twice a vertex, plus its copy. `settle(state, distance)` returns whether to search on from there.
template <class Settle>
void search(const FrozenGraph& graph, FaultId id, Span<const NodeId> sources, const Distance& limit, Settle settle) {
    struct Entry {
        Distance key;
        std::uint32_t state;
    };
    std::vector<Distance> distances(2 * (graph.topology.num_nodes() + 1), kInfinite);
    MinHeap<Entry> heap;
    for (const NodeId source : sources) heap.push({distances[2 * std::size_t{source}] = 0, 2 * source});
    Poller poller;
    while (!heap.empty() && heap.top().key < limit) {
        poller.count_step();
        const auto [distance, state] = heap.pop();
        if (distance != distances[state] || !settle(state, distance)) continue;
        for (const Arc& arc : graph.topology.arcs(state / 2)) {
            const Span<const FaultId> ids = graph.faults[arc.edge];
            const std::uint32_t next = 2 * arc.to + (state % 2 ^ std::binary_search(ids.begin(), ids.end(), id));
            const Distance through = distance + graph.weights.lengths[arc.edge];
            if (through < distances[next]) heap.push({distances[next] = through, next});
        }
    }
}

/// The lightest cycle that flips an observable, of those through the boundary or a few of its edges.
Distance lightest_logical(const FrozenGraph& graph, FaultId id) {
    std::vector<NodeId> ends;
    for (EdgeId edge = 0; edge < graph.topology.num_edges(); ++edge) {
        const Span<const FaultId> ids = graph.faults[edge];
        if (std::binary_search(ids.begin(), ids.end(), id)) ends.push_back(graph.topology.ends(edge)[0]);
    }
    Distance lightest = kInfinite;
    for (std::size_t i = 0; i <= kNumTried && !ends.empty(); ++i) {
        const NodeId source = i == 0 ? graph.topology.boundary() : ends[ends.size() * i / (kNumTried + 1)];
        search(graph, id, {&source, 1}, lightest, [&](std::uint32_t state, Distance distance) {
            if (state == 2 * source + 1) lightest = distance;
            return true;
        });
    }
    return lightest;
}

/// The length per round of the shortest path through the middle rounds that keeps off the boundary; -1 if there is
/// none.
double length_per_round(const FrozenGraph& graph, const Rounds& rounds) {
    const NodeId boundary = graph.topology.boundary();
    const std::size_t last = rounds.of(boundary - 1);
    const std::size_t first = last / 4;
    std::vector<NodeId> sources;
    for (NodeId node = 0; node < boundary && rounds.of(node) <= first; ++node) sources.push_back(node);
    std::size_t furthest = first;
    double length = -1;
    search(graph, kMaxFaultIds, sources, kInfinite, [&](std::uint32_t state, Distance distance) {
        if (state / 2 == boundary || furthest >= last - first) return false;
        if (const std::size_t round = rounds.of(state / 2); round > furthest) {
            furthest = round;
            length = static_cast<double>(distance) / static_cast<double>(round - first);
        }
        return true;
    });
    return length;
}

}  // namespace

std::size_t distance_in_rounds(const Graph& graph, const Rounds& rounds) {
    const FrozenGraph frozen(graph, weights_of(graph));
    const std::size_t count = std::min(kNumTried, graph.num_fault_ids());
    Distance heaviest = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const Distance length = lightest_logical(frozen, static_cast<FaultId>(graph.num_fault_ids() * i / count));
        if (!is_far(length)) heaviest = std::max(heaviest, length);
    }
    const double per_round = heaviest == 0 ? -1 : length_per_round(frozen, rounds);
    if (per_round < 0) return 0;
    return static_cast<std::size_t>(std::ceil(std::min(static_cast<double>(heaviest) / per_round - 1e-6, kMostRounds)));
}

}  // namespace libmatching::detail

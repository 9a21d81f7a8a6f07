#include "decoders/stream/warm_up_syndromes.h"

#include <algorithm>

#include "util/random.h"

namespace libmatching::detail {
namespace {

/// A syndrome is that of a walk from each of a few detectors: at most this many, and at most one in this many.
constexpr std::size_t kSpread = 32;

/// Mostly one edge. The longer walks make trees grow, as a real shot's do.
void add_walk(const Topology& topology, NodeId node, Random& random, std::vector<EdgeId>& edges) {
    do {
        const Span<const Arc> arcs = topology.arcs(node);
        if (arcs.empty()) return;
        const Arc& arc = arcs[high_product(random(), arcs.size())];
        edges.push_back(arc.edge);
        node = arc.to;
    } while (node != topology.boundary() && random() % 4 == 0);
}

}  // namespace

Jagged<NodeId> make_warm_up_syndromes(const Window& window) {
    const Topology& topology = window.problem.graph.topology;
    std::vector<NodeId> starts;
    for (NodeId node = 0; node < window.is_read.size(); ++node) {
        if (window.is_read[node] != 0) starts.push_back(node);
    }
    const std::size_t count = std::max(starts.size() / kSpread, kSpread);
    Jagged<NodeId> syndromes;
    Random random(0, 0);
    std::vector<EdgeId> edges;
    std::vector<NodeId> defects;
    for (std::size_t first = 0; first < count; ++first) {
        edges.clear();
        for (std::size_t i = first; i < starts.size(); i += count) add_walk(topology, starts[i], random, edges);
        topology.syndrome_of(edges, defects);
        if (!defects.empty()) syndromes.push_back(defects);
    }
    return syndromes;
}

}  // namespace libmatching::detail

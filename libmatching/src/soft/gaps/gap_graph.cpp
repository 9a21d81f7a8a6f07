#include "soft/gaps/gap_graph.h"

#include <algorithm>

#include "util/message.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

using Twist = GapGraph::Twist;

std::optional<FrozenGraph> unmerged_graph(const FrozenGraph& merged, const Unmerging& unmerging) {
    if (unmerging.spares.empty()) return std::nullopt;
    std::vector<Variant> all;
    all.reserve(merged.topology.num_edges() + unmerging.spares.size());
    for (EdgeId edge = 0; edge < merged.topology.num_edges(); ++edge) {
        all.push_back({edge, {merged.faults[edge].begin(), merged.faults[edge].end()}, merged.weights.real[edge]});
    }
    for (const auto& [edge, extra] : unmerging.main_classes) all[edge].weight += extra;
    for (const Variant& spare : unmerging.spares) {
        all.push_back(spare);
        if (spare.edge != kNoEdge) all.back().weight += merged.weights.real[spare.edge];
    }
    return FrozenGraph(merged, all);
}

/// The boundary edges, and the loops: a loop flips no detector, like an edge from boundary to boundary.
std::vector<EdgeId> possible_crossings(const Topology& topology) {
    std::vector<EdgeId> edges;
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (u == v || std::max(u, v) == topology.boundary()) edges.push_back(edge);
    }
    return edges;
}

Topology with_twins(const Topology& topology, const std::vector<EdgeId>& twinned) {
    const NodeId added = topology.boundary();
    const NodeId boundary = added + 1;
    const auto renumbered = [&](NodeId node) { return node == added ? boundary : node; };
    std::vector<Ends> ends;
    ends.reserve(topology.num_edges() + twinned.size());
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        ends.push_back({renumbered(topology.ends(edge)[0]), renumbered(topology.ends(edge)[1])});
    }
    for (const EdgeId edge : twinned) {
        const auto [u, v] = topology.ends(edge);
        ends.push_back({u == v ? boundary : std::min(u, v), added});
    }
    const std::vector<Distance> unsorted(ends.size(), 0);
    return {topology.num_nodes() + 1, std::move(ends), unsorted};
}

/// Each edge between two detectors that has a parallel one before it, with the first of those. Arcs are sorted, so
/// that is the lightest.
std::vector<Twist> parallel_edges(const Topology& topology) {
    std::vector<Twist> parallel;
    std::vector<Arc> last_seen(topology.num_nodes(), Arc{kBoundary, 0});  // By far end: from where, along what.
    for (NodeId node = 0; node < topology.num_nodes(); ++node) {
        for (const Arc& arc : topology.arcs(node)) {
            if (arc.to < node || arc.to == topology.boundary()) continue;
            if (last_seen[arc.to].to != node) last_seen[arc.to] = {node, arc.edge};
            if (last_seen[arc.to].edge != arc.edge) parallel.push_back({arc.edge, last_seen[arc.to].edge});
        }
    }
    return parallel;
}

/// Each edge's fault ids among the 64 from `first`.
void fill_masks(const FrozenGraph& graph, std::size_t first, std::vector<std::uint64_t>& masks) {
    masks.assign(graph.topology.num_edges(), 0);
    for (EdgeId edge = 0; edge < masks.size(); ++edge) {
        for (const FaultId id : graph.faults[edge])
            masks[edge] |= id - first < 64 ? std::uint64_t{1} << (id - first) : 0;
    }
}

/// Finds the crossings and twists of the 64 fault ids from `first`.
void add_fault_ids(GapGraph& gaps, const std::vector<Twist>& parallel, std::size_t first) {
    const Topology& topology = gaps.graph.topology;
    std::vector<std::uint64_t> masks;
    fill_masks(gaps.graph, first, masks);
    std::vector<std::uint64_t> untwisted = masks;
    for (const auto& [edge, sibling] : parallel) untwisted[edge] = masks[sibling];
    std::vector<std::uint64_t> potentials;
    const std::uint64_t on_cycles = find_potentials(topology, untwisted, potentials);

    std::vector<std::uint32_t> crossings;
    std::vector<Twist> twists;
    for (std::size_t bit = 0; bit < std::min<std::size_t>(64, gaps.graph.num_fault_ids - first); ++bit) {
        const bool has_gap = (on_cycles >> bit & 1) == 0;
        const auto flips = [&](EdgeId edge) {
            const auto [u, v] = topology.ends(edge);
            return has_gap && ((masks[edge] ^ potentials[u] ^ potentials[v]) >> bit & 1) != 0;
        };
        crossings.clear();
        for (std::uint32_t twin = 0; twin < gaps.twinned.size(); ++twin) {
            if (flips(gaps.twinned[twin])) crossings.push_back(twin);
        }
        twists.clear();
        std::copy_if(parallel.begin(), parallel.end(), std::back_inserter(twists),
                     [&](const Twist& each) { return flips(each.edge); });
        gaps.has_gap.push_back(has_gap);
        gaps.crossings.push_back(crossings);
        gaps.twists.push_back(twists);
    }
    if (gaps.graph.fits_mask()) gaps.side_masks = {std::move(untwisted), std::move(potentials)};
}

}  // namespace

GapGraph::GapGraph(const FrozenGraph& merged, const Unmerging& merges, const Weights& usual, std::size_t table_bytes)
    : unmerging(merges),
      usual_weights(usual),
      unmerged(unmerged_graph(merged, merges)),
      graph(unmerged ? *unmerged : merged),
      twinned(possible_crossings(graph.topology)),
      topology(with_twins(graph.topology, twinned)) {
    const std::vector<Twist> parallel = parallel_edges(graph.topology);
    Poller poller;
    for (std::size_t first = 0; first < graph.num_fault_ids; first += 64) {
        poller.poll_if_due();
        add_fault_ids(*this, parallel, first);
    }
    if (graph.fits_mask() && graph.num_fault_ids > 0) {
        const std::vector<Distance>& lengths = (unmerged ? unmerged->weights : usual).lengths;
        usual_sides.fill(graph.topology, side_masks, graph.num_fault_ids, lengths);
        table = std::make_unique<DistanceTable>(graph, side_masks, lengths, table_bytes);
    }
    has_any_gap = has_gap.empty() || std::count(has_gap.begin(), has_gap.end(), 1) > 0;
}

void GapGraph::fail_for_want_of_gaps() const {
    throw InvalidInput(message(
        "no observable has a gap: a cycle of edges flips each without touching the boundary, as in the toric code, so "
        "it cannot be moved onto the boundary",
        graph.fault_ids_are_columns
            ? "; each column is an observable here, so give the logical operators as faults_matrix"
            : ""));
}

}  // namespace libmatching::detail

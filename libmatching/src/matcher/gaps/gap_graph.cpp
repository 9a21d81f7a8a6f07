#include "matcher/gaps/gap_graph.h"

#include <algorithm>
#include <cmath>

#include "matcher/gaps/odd_edges.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

using ParallelPair = GapGraph::ParallelPair;

std::optional<FrozenGraph> unmerged_graph(const FrozenGraph& merged, const Unmerging& unmerging) {
    if (unmerging.merged_errors.empty()) return std::nullopt;
    std::vector<ParallelError> all;
    all.reserve(merged.topology.num_edges() + unmerging.merged_errors.size());
    for (EdgeId edge = 0; edge < merged.topology.num_edges(); ++edge) {
        all.push_back({edge, {merged.faults[edge].begin(), merged.faults[edge].end()}, merged.weights.real[edge]});
    }
    for (const auto& [edge, extra] : unmerging.main_classes) all[edge].weight += extra;
    for (const ParallelError& error : unmerging.merged_errors) {
        all.push_back(error);
        if (error.edge != kNoEdge) all.back().weight += merged.weights.real[error.edge];
    }
    return FrozenGraph(merged, all);
}

/// The boundary edges, and the loops: a loop flips no detector, like an edge from boundary to boundary.
std::vector<EdgeId> possible_crossings(const Topology& topology, const Components& components) {
    std::vector<EdgeId> edges;
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (components.of_edge[edge] == Components::kNone) continue;
        if (u == v || std::max(u, v) == topology.boundary()) edges.push_back(edge);
    }
    return edges;
}

Topology with_twins(const Topology& topology, const Components& components, const std::vector<EdgeId>& twinned) {
    const NodeId first_added = topology.boundary();
    const NodeId boundary = first_added + components.size();
    const auto renumbered = [&](NodeId node) { return node == first_added ? boundary : node; };
    std::vector<Ends> ends;
    ends.reserve(topology.num_edges() + twinned.size());
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        ends.push_back({renumbered(topology.ends(edge)[0]), renumbered(topology.ends(edge)[1])});
    }
    for (const EdgeId edge : twinned) {
        const auto [u, v] = topology.ends(edge);
        ends.push_back({u == v ? boundary : std::min(u, v), first_added + components.of_edge[edge]});
    }
    const std::vector<Distance> unsorted(ends.size(), 0);
    return {boundary, std::move(ends), unsorted};
}

/// Each edge between two detectors that has a parallel one before it, with the first of those. Arcs are sorted, so
/// that is the lightest.
std::vector<ParallelPair> parallel_edges(const Topology& topology) {
    std::vector<ParallelPair> parallel;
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

/// Each edge's fault ids among the 64 of its component from bit `first`.
std::vector<std::uint64_t> masks_from(const GapGraph& gaps, std::size_t first) {
    std::vector<std::uint64_t> masks(gaps.graph.topology.num_edges());
    for (EdgeId edge = 0; edge < masks.size(); ++edge) {
        for (const FaultId id : gaps.graph.faults[edge]) {
            const Span<const FaultId> ids = gaps.components.fault_ids[gaps.components.of_edge[edge]];
            const auto bit =
                static_cast<std::size_t>(std::lower_bound(ids.begin(), ids.end(), id) - ids.begin()) - first;
            masks[edge] |= bit < 64 ? std::uint64_t{1} << bit : 0;
        }
    }
    return masks;
}

/// Items that each belong to a local id, before they are grouped by it.
template <class Item>
using ByLocalId = std::vector<std::pair<std::uint32_t, Item>>;

template <class Item>
Jagged<Item> grouped(const ByLocalId<Item>& items, std::size_t num_local_ids) {
    return Jagged<Item>::grouped(num_local_ids, [&](auto add) {
        for (const auto& [index, item] : items) add(index, item);
    });
}

/// Finds the crossings, parallel edges and odd edges of 64 fault ids of each component at a time.
void find_sides(GapGraph& gaps, std::size_t most_fault_ids) {
    const Topology& topology = gaps.graph.topology;
    const Components& components = gaps.components;
    const std::vector<ParallelPair> parallel = parallel_edges(topology);
    ByLocalId<std::uint32_t> crossings;
    ByLocalId<ParallelPair> parallels;
    ByLocalId<EdgeId> odd_edges;
    Poller poller;
    for (std::uint32_t first = 0; first == 0 || first < most_fault_ids; first += 64) {
        poller.poll_if_due();
        const std::vector<std::uint64_t> masks = masks_from(gaps, first);
        SideMasks sides{masks, {}};
        for (const auto& [edge, sibling] : parallel) sides.masks[edge] = masks[sibling];
        find_potentials(topology, sides.masks, sides.potentials);
        // Visits the local ids that an edge still flips once the potentials have moved them.
        const auto for_each_flipped = [&](EdgeId edge, std::uint64_t mask, auto visit) {
            const auto [u, v] = topology.ends(edge);
            for (mask ^= sides.potentials[u] ^ sides.potentials[v]; mask != 0; mask &= mask - 1) {
                visit(components.local_id(components.of_edge[edge], first + lowest_bit(mask)).index);
            }
        };
        const std::vector<std::uint64_t> on_cycles = cut_cycles(gaps.graph, components, sides);
        for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
            const auto [u, v] = topology.ends(edge);
            if (u == v || std::max(u, v) == topology.boundary() || components.of_edge[edge] == Components::kNone)
                continue;
            const std::uint64_t cut = on_cycles[components.of_edge[edge]];
            const std::uint64_t even = sides.potentials[u] ^ sides.potentials[v];
            for_each_flipped(edge, (masks[edge] & cut) | (even & ~cut),
                             [&](std::uint32_t index) { odd_edges.emplace_back(index, edge); });
            sides.masks[edge] = even;
        }
        for (std::uint32_t twin = 0; twin < gaps.twinned.size(); ++twin) {
            const EdgeId edge = gaps.twinned[twin];
            for_each_flipped(edge, masks[edge], [&](std::uint32_t index) { crossings.emplace_back(index, twin); });
        }
        for (const ParallelPair& each : parallel) {
            for_each_flipped(each.edge, masks[each.edge],
                             [&](std::uint32_t index) { parallels.emplace_back(index, each); });
        }
        if (first == 0) gaps.side_masks = std::move(sides);
    }
    gaps.odd_edges = grouped(odd_edges, components.num_local_ids());
    const auto is_odd_edge = [&](const auto& each) { return !gaps.odd_edges[each.first].empty(); };
    parallels.erase(std::remove_if(parallels.begin(), parallels.end(), is_odd_edge), parallels.end());
    gaps.crossings = grouped(crossings, components.num_local_ids());
    gaps.parallels = grouped(parallels, components.num_local_ids());
}

void remove_odd_edges(GapGraph& gaps, Span<const Distance> lengths) {
    const Topology& topology = gaps.graph.topology;
    std::vector<Ends> ends;
    for (const EdgeId edge : gaps.odd_edges.items()) {
        if (gaps.components.fault_ids[gaps.components.of_edge[edge]].size() > 1) continue;
        for (auto each = static_cast<EdgeId>(ends.size()); each < topology.num_edges(); ++each)
            ends.push_back(topology.ends(each));
        ends[edge][1] = ends[edge][0];
        gaps.side_masks.masks[edge] = 0;
    }
    if (!ends.empty()) gaps.without_odd_edges.emplace(topology.num_nodes(), std::move(ends), lengths);
}

std::vector<double> widths_of_fault_ids(const GapGraph& gaps, const Scale& scale) {
    std::vector<double> widths(gaps.graph.num_fault_ids, INFINITY);
    for (ComponentId component = 0; component < gaps.components.size(); ++component) {
        const Span<const FaultId> ids = gaps.components.fault_ids[component];
        for (std::uint32_t bit = 0; bit < ids.size() && gaps.components.fits_mask(component); ++bit) {
            const Distance width = gaps.usual_sides.width(gaps.components.local_id(component, bit));
            if (!is_far(width) && scale.to_real(width) < widths[ids[bit]]) widths[ids[bit]] = scale.to_real(width);
        }
    }
    return widths;
}

}  // namespace

GapGraph::GapGraph(const FrozenGraph& merged, const Unmerging& merges, const Weights& usual, std::size_t table_bytes)
    : unmerging(merges),
      usual_weights(usual),
      unmerged(unmerged_graph(merged, merges)),
      graph(unmerged ? *unmerged : merged),
      components(graph),
      twinned(possible_crossings(graph.topology, components)),
      topology(with_twins(graph.topology, components, twinned)) {
    std::size_t most_fault_ids = 0;
    for (ComponentId component = 0; component < components.size(); ++component) {
        most_fault_ids = std::max(most_fault_ids, components.fault_ids[component].size());
        fits_masks = fits_masks && components.fits_mask(component);
    }
    find_sides(*this, most_fault_ids);
    const Weights& weights = unmerged ? unmerged->weights : usual;
    remove_odd_edges(*this, weights.lengths);
    usual_sides.fill(raced_topology(), side_masks, components, weights.lengths);
    table = std::make_unique<DistanceTable>(raced_topology(), components, side_masks, weights.lengths, table_bytes);
    usual_widths = widths_of_fault_ids(*this, weights.scale);
}

}  // namespace libmatching::detail

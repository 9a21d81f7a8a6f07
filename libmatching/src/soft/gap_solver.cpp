#include "soft/gap_solver.h"

#include <algorithm>
#include <limits>

#include "util/message.h"

namespace libmatching::detail {
namespace {

/// The boundary edges, and the loops: a loop flips no detector, like an edge from boundary to boundary.
std::vector<EdgeId> possible_exits(const Topology& topology) {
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

}  // namespace

GapGraph::GapGraph(const FrozenGraph& graph)
    : twinned(possible_exits(graph.topology)), topology(with_twins(graph.topology, twinned)) {
    std::vector<std::uint64_t> masks(graph.topology.num_edges());
    std::vector<std::uint64_t> potentials;
    std::vector<std::uint32_t> found;
    for (std::size_t first = 0; first < graph.num_fault_ids; first += 64) {
        for (EdgeId edge = 0; edge < masks.size(); ++edge) {
            masks[edge] = 0;
            for (const FaultId id : graph.faults[edge])
                masks[edge] |= id - first < 64 ? std::uint64_t{1} << (id - first) : 0;
        }
        if (const std::uint64_t failures = find_potentials(graph.topology, masks, potentials)) {
            throw InvalidInput(message("cannot find the gap of observable ", first + lowest_bit(failures),
                                       ": a cycle of edges flips it without touching the boundary, as in the toric "
                                       "code, so it cannot be moved onto the boundary"));
        }
        for (std::size_t bit = 0; bit < std::min<std::size_t>(64, graph.num_fault_ids - first); ++bit) {
            found.clear();
            for (std::uint32_t twin = 0; twin < twinned.size(); ++twin) {
                const auto [u, v] = graph.topology.ends(twinned[twin]);
                if (((masks[twinned[twin]] ^ potentials[u] ^ potentials[v]) >> bit & 1) != 0) found.push_back(twin);
            }
            exits.push_back(found);
        }
    }
}

void GapSolver::find_gaps(Span<const NodeId> nodes, const Weights& weights, Span<const EdgeId> best_edges,
                          Distance best_length, double* gaps) {
    const std::size_t first_twin = weights.lengths.size();
    lengths_ = weights.lengths;
    lengths_.resize(graph_.topology.num_edges(), kInfinite);
    for (std::size_t id = 0; id < graph_.exits.size(); ++id) {
        const auto swap_exits = [&] {
            for (const std::uint32_t twin : graph_.exits[id])
                std::swap(lengths_[graph_.twinned[twin]], lengths_[first_twin + twin]);
        };
        swap_exits();
        // The best matching's edges were all usable, so those that no longer are, are the exits it took.
        const auto exits_taken =
            std::count_if(best_edges.begin(), best_edges.end(), [&](EdgeId e) { return is_far(lengths_[e]); });
        nodes_.assign(nodes.begin(), nodes.end());
        if (exits_taken % 2 == 0) nodes_.push_back(graph_.topology.boundary() - 1);
        gaps[id] = solver_.solve(nodes_, lengths_.data()) ? weights.scale.difference(solver_.length(), best_length)
                                                          : std::numeric_limits<double>::infinity();
        swap_exits();
    }
}

}  // namespace libmatching::detail

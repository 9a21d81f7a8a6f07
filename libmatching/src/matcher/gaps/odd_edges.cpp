#include "matcher/gaps/odd_edges.h"

#include <cmath>
#include <map>

#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// Those between two nodes, in a component that has a fault id.
std::vector<EdgeId> inner_edges(const Topology& topology, const Components& components) {
    std::vector<EdgeId> edges;
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (u != v && std::max(u, v) != topology.boundary() && components.of_edge[edge] != Components::kNone) {
            edges.push_back(edge);
        }
    }
    return edges;
}

/// Those under which no edge of a minimum spanning forest flips anything.
std::vector<std::uint64_t> potentials_of_forest(const FrozenGraph& graph, std::vector<EdgeId> edges,
                                                Span<const std::uint64_t> masks) {
    const std::vector<Distance>& lengths = graph.weights.lengths;
    std::stable_sort(edges.begin(), edges.end(), [&](EdgeId a, EdgeId b) { return lengths[a] < lengths[b]; });
    LabelledSets sets(graph.topology.num_nodes());
    for (const EdgeId edge : edges) sets.unite(graph.topology.ends(edge)[0], graph.topology.ends(edge)[1], masks[edge]);
    std::vector<std::uint64_t> potentials(graph.topology.num_nodes());
    for (NodeId node = 0; node < potentials.size(); ++node) potentials[node] = sets.find(node).label;
    return potentials;
}

}  // namespace

// A forest leaves the heaviest edges, but on a lattice those lie along a crooked line. There the user's own line, which
// potentials of 0 leave, is mostly straight. The one whose edges are less likely to be in a correction is taken.
std::vector<std::uint64_t> cut_cycles(const FrozenGraph& graph, const Components& components, SideMasks& sides) {
    const std::vector<EdgeId> edges = inner_edges(graph.topology, components);
    const auto left_by = [&](Span<const std::uint64_t> potentials, EdgeId edge) {
        return sides.masks[edge] ^ potentials[graph.topology.ends(edge)[0]] ^ potentials[graph.topology.ends(edge)[1]];
    };
    std::vector<std::uint64_t> on_cycles(components.size());
    for (const EdgeId edge : edges) on_cycles[components.of_edge[edge]] |= left_by(sides.potentials, edge);
    if (std::all_of(on_cycles.begin(), on_cycles.end(), [](std::uint64_t bits) { return bits == 0; })) return on_cycles;

    const std::vector<std::uint64_t> of_forest = potentials_of_forest(graph, edges, sides.masks);
    std::map<std::pair<ComponentId, std::uint32_t>, double> gains;  // Of the forest, by component and bit.
    for (const EdgeId edge : edges) {
        const ComponentId component = components.of_edge[edge];
        const double odds = std::exp(-std::abs(graph.weights.real[edge])) + 1e-300;
        for (auto bits = (sides.masks[edge] ^ left_by(of_forest, edge)) & on_cycles[component]; bits != 0;
             bits &= bits - 1) {
            gains[{component, lowest_bit(bits)}] += (sides.masks[edge] >> lowest_bit(bits) & 1) != 0 ? odds : -odds;
        }
    }
    std::vector<std::uint64_t> takes_forest(components.size());
    for (const auto& [id, gain] : gains) takes_forest[id.first] |= static_cast<std::uint64_t>(gain > 0) << id.second;
    for (ComponentId component = 0; component < components.size(); ++component) {
        for (const NodeId node : components.nodes[component]) {
            sides.potentials[node] =
                (sides.potentials[node] & ~on_cycles[component]) | (of_forest[node] & takes_forest[component]);
        }
    }
    return on_cycles;
}

}  // namespace libmatching::detail

#include "matcher/blossom/reference_solver.h"

#include <algorithm>
#include <tuple>

#include "util/parity.h"

namespace libmatching::detail {

ReferenceSolver::ReferenceSolver(const Topology& topology)
    : topology_(topology), dijkstra_(topology), vertex_at_(topology.num_nodes() + 1, kNotAVertex) {}

/// Labels the components that the usable edges leave.
void ReferenceSolver::find_components(const Distance* lengths) {
    component_.assign(vertex_at_.size(), kNotAVertex);
    std::vector<NodeId> pending;
    for (NodeId start = 0; start < component_.size(); ++start) {
        if (component_[start] != kNotAVertex) continue;
        component_[start] = start;
        for (pending.push_back(start); !pending.empty();) {
            const NodeId node = pending.back();
            pending.pop_back();
            for (const Arc& arc : topology_.arcs(node)) {
                if (component_[arc.to] != kNotAVertex || is_far(lengths[arc.edge])) continue;
                component_[arc.to] = start;
                pending.push_back(arc.to);
            }
        }
    }
}

/// Lists the vertices of the syndrome graph. Returns false unless each component has an even number, which is
/// just when the complete syndrome graph has a perfect matching.
bool ReferenceSolver::begin(Span<const NodeId> nodes, const Distance* lengths) {
    for (const NodeId node : vertices_) vertex_at_[node] = kNotAVertex;
    vertices_.assign(nodes.begin(), nodes.end());
    pairs_.clear();
    edges_.clear();
    find_components(lengths);
    is_odd_.assign(component_.size(), 0);
    for (const NodeId node : nodes) is_odd_[component_[node]] ^= 1;
    if (std::exchange(is_odd_[component_[topology_.boundary()]], 0) != 0) vertices_.push_back(topology_.boundary());
    for (std::uint32_t i = 0; i < vertices_.size(); ++i) vertex_at_[vertices_[i]] = i;

    const auto* stranded =
        std::find_if(nodes.begin(), nodes.end(), [&](NodeId node) { return is_odd_[component_[node]] != 0; });
    if (stranded != nodes.end()) stranded_node_ = *stranded;
    return stranded == nodes.end();
}

/// Links each vertex to its nearest defects. The boundary does not count towards a defect's neighbours, and
/// has one more of its own, so that one fewer than the number of defects gives the complete graph.
void ReferenceSolver::link_neighbours(const Distance* lengths, std::size_t num_neighbours) {
    syndrome_edges_.clear();
    for (std::uint32_t u = 0; u < vertices_.size(); ++u) {
        std::size_t wanted = num_neighbours + (vertices_[u] == topology_.boundary() ? 1 : 0);
        std::size_t unseen = vertices_.size() - 1;
        dijkstra_.search(vertices_[u], lengths, [&](NodeId node, Distance distance) {
            const std::uint32_t v = vertex_at_[node];
            if (v == kNotAVertex || v == u) return true;
            syndrome_edges_.push_back({std::min(u, v), std::max(u, v), distance});
            if (node != topology_.boundary()) --wanted;
            return --unseen > 0 && wanted > 0;
        });
    }
    const auto ends = [](const SyndromeEdge& edge) { return std::tie(edge.u, edge.v); };
    auto& edges = syndrome_edges_;
    std::sort(edges.begin(), edges.end(), [&](const auto& a, const auto& b) { return ends(a) < ends(b); });
    edges.erase(
        std::unique(edges.begin(), edges.end(), [&](const auto& a, const auto& b) { return ends(a) == ends(b); }),
        edges.end());
}

/// Records a matched edge and its path. `edge_into` gives the paths from the edge's first vertex.
template <class EdgeInto>
void ReferenceSolver::add_path(const SyndromeEdge& matched, EdgeInto edge_into) {
    const NodeId source = vertices_[matched.u];
    const NodeId target = vertices_[matched.v];
    bool meets_boundary = false;
    for (NodeId node = target; node != source; node = topology_.other_end(edges_.back(), node)) {
        meets_boundary = meets_boundary || node == topology_.boundary();
        edges_.push_back(edge_into(node));
    }
    pairs_.emplace_back(source, meets_boundary ? kBoundary : target);
    if (meets_boundary && target != topology_.boundary()) pairs_.emplace_back(target, kBoundary);
}

/// The paths of a matching that is not minimal may overlap, and then cancel.
void ReferenceSolver::weigh_correction(const Distance* lengths) {
    cancel_pairs(edges_);
    length_ = 0;
    for (const EdgeId edge : edges_) length_ += lengths[edge];
}

bool ReferenceSolver::solve_local(Span<const NodeId> nodes, const Distance* lengths, std::size_t num_neighbours) {
    if (!begin(nodes, lengths)) return false;
    std::optional<std::vector<std::size_t>> matched;
    // Small counts rise by one, as in the paper, and large ones by an eighth, to bound the number of tries.
    for (std::size_t m = std::min(num_neighbours, vertices_.size()); !matched; m += std::max<std::size_t>(m / 8, 1)) {
        link_neighbours(lengths, m);
        matched = match_syndrome_graph(vertices_.size(), syndrome_edges_);
    }
    for (const std::size_t index : *matched) {
        const SyndromeEdge& edge = syndrome_edges_[index];
        dijkstra_.search(vertices_[edge.u], lengths, [&](NodeId node, Distance) { return node != vertices_[edge.v]; });
        add_path(edge, [&](NodeId node) { return dijkstra_.edge_into(node); });
    }
    weigh_correction(lengths);
    return true;
}

bool ReferenceSolver::solve_all_pairs(Span<const NodeId> nodes, const Distance* lengths, const AllPairsTable& table) {
    if (!begin(nodes, lengths)) return false;
    syndrome_edges_.clear();
    for (std::uint32_t u = 0; u < vertices_.size(); ++u) {
        for (std::uint32_t v = u + 1; v < vertices_.size(); ++v) {
            const Distance distance = table.distance(vertices_[u], vertices_[v]);
            if (!is_far(distance)) syndrome_edges_.push_back({u, v, distance});
        }
    }
    const auto matched = match_syndrome_graph(vertices_.size(), syndrome_edges_);
    if (!matched) throw std::logic_error("a complete syndrome graph with even components has no perfect matching");
    for (const std::size_t index : *matched) {
        const SyndromeEdge& edge = syndrome_edges_[index];
        add_path(edge, [&](NodeId node) { return table.edge_into(vertices_[edge.u], node); });
    }
    weigh_correction(lengths);
    return true;
}

}  // namespace libmatching::detail

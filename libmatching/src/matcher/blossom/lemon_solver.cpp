#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include "libmatching/libmatching.h"
#include "matcher/blossom/syndrome_graph.h"

const char* libmatching::syndrome_graph_solver() {
    return "LEMON";
}

namespace libmatching::detail {

std::optional<std::vector<std::size_t>> match_syndrome_graph(std::size_t num_vertices, Span<const SyndromeEdge> edges) {
    using LemonGraph = lemon::SmartGraph;
    const auto vertex = [](std::uint32_t id) { return LemonGraph::nodeFromId(static_cast<int>(id)); };
    const auto edge = [](std::size_t id) { return LemonGraph::edgeFromId(static_cast<int>(id)); };
    LemonGraph graph;
    graph.reserveNode(static_cast<int>(num_vertices));
    graph.reserveEdge(static_cast<int>(edges.size()));
    for (std::size_t i = 0; i < num_vertices; ++i) graph.addNode();
    for (const SyndromeEdge& each : edges) graph.addEdge(vertex(each.u), vertex(each.v));

    // LEMON maximises, so lengths are negated.
    LemonGraph::EdgeMap<Distance> gains(graph);
    for (std::size_t i = 0; i < edges.size(); ++i) gains[edge(i)] = -edges[i].length;
    lemon::MaxWeightedPerfectMatching<LemonGraph, LemonGraph::EdgeMap<Distance>> matching(graph, gains);
    if (!matching.run()) return std::nullopt;

    std::vector<std::size_t> matched;
    for (std::size_t i = 0; i < edges.size(); ++i) {
        if (matching.matching(edge(i))) matched.push_back(i);
    }
    return matched;
}

}  // namespace libmatching::detail

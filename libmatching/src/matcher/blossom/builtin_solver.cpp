#include "libmatching/libmatching.h"
#include "matcher/blossom/forest.h"
#include "matcher/blossom/syndrome_graph.h"
#include "matcher/search/list_search.h"

const char* libmatching::syndrome_graph_solver() {
    return "built-in";
}

namespace libmatching::detail {

std::optional<std::vector<std::size_t>> match_syndrome_graph(std::size_t num_vertices, Span<const SyndromeEdge> edges) {
    std::vector<std::size_t> matched;
    if (num_vertices == 0) return matched;
    Pairing pairing;
    ListSearch search(num_vertices, pairing.duals());
    pairing.start_greedily(search, num_vertices);
    for (std::uint32_t i = 0; i < edges.size(); ++i) search.add(edges[i].u + 1, edges[i].v + 1, edges[i].length, i);
    Forest<ListSearch>(pairing, search).grow_together();
    pairing.drop_matched();
    if (!pairing.unmatched().empty()) return std::nullopt;

    pairing.resolve();
    for (DefectId u = 1; u <= num_vertices; ++u) {
        if (u < pairing.mate(u).to) matched.push_back(pairing.mate(u).route);
    }
    return matched;
}

}  // namespace libmatching::detail

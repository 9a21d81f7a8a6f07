#include "matcher/graph/lost_distance.h"

#include <algorithm>
#include <array>

#include "matcher/graph/graph_data.h"
#include "model/errors/model_internals.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// A model with fewer hyperedges is a toy, and has no distance to lose.
constexpr std::size_t kFewestHyperedgesToWarn = 24;

/// At distance 3 most detectors have a boundary edge, so any error decomposes into known edges, however badly. Only
/// those count that may be on a logical path: with two edges, and in a component where some edge flips an observable.
bool is_mostly_rim(const Graph& graph, Span<const NodeId> roots) {
    std::vector<std::uint8_t> is_observed(graph.num_nodes());  // By root.
    std::vector<std::uint32_t> degrees(graph.num_nodes());
    std::vector<std::uint8_t> is_at_rim(graph.num_nodes());
    GraphData::of(graph).for_each_edge([&](NodeId u, NodeId v, double, Span<const FaultId> observables) {
        is_observed[roots[u]] |= !observables.empty();
        ++degrees[u];
        is_at_rim[u] |= v == kBoundary;
        if (v != kBoundary) ++degrees[v];
    });
    std::array<std::size_t, 2> counts{};
    for (NodeId node = 0; node < degrees.size(); ++node)
        counts[is_at_rim[node]] += degrees[node] > 1 && is_observed[roots[node]] != 0;
    return counts[1] > 2 * counts[0];
}

/// By detector: one of its component, which is the same for all.
std::vector<NodeId> components_of(const Graph& graph) {
    UnionFind sets(graph.num_nodes());
    GraphData::of(graph).for_each_edge([&](NodeId u, NodeId v, double, auto) {
        if (v != kBoundary) sets.unite(u, v);
    });
    std::vector<NodeId> roots(graph.num_nodes());
    for (NodeId node = 0; node < roots.size(); ++node) roots[node] = sets.find(node);
    return roots;
}

/// How many have more than one detector.
std::size_t num_components(Span<const NodeId> roots) {
    std::vector<std::uint8_t> has_others(roots.size());
    for (NodeId node = 0; node < roots.size(); ++node) has_others[roots[node]] |= roots[node] != node;
    return std::count(has_others.begin(), has_others.end(), 1);
}

/// How many errors flip three or more detectors of one component.
std::size_t num_hyperedges(const ModelProgram& program, Span<const NodeId> roots) {
    std::vector<std::uint32_t> seen(roots.size());  // By root. All zero between errors.
    std::size_t count = 0;
    program.unroll([&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& error = program.instructions[index];
        if (error.kind != ModelProgram::Kind::kError || error.first_piece == error.end) return;
        const NodeId* const first = program.detectors[error.first_piece].begin();
        const Span<const NodeId> all(first, program.detectors[error.end - 1].end() - first);
        if (all.size() < 3) return;
        std::uint32_t most = 0;
        for (const NodeId id : all) most = std::max(most, ++seen[roots[id + shift]]);
        for (const NodeId id : all) seen[roots[id + shift]] = 0;
        count += most > 2;
    });
    return count;
}

}  // namespace

LostDistance chance_of_lost_distance(const ErrorModel& model, const Graph& graph) {
    const std::vector<NodeId> roots = components_of(graph);
    if (!is_mostly_rim(graph, roots)) return LostDistance::kUnlikely;
    const std::size_t count = num_hyperedges(ModelInternals::program(model), roots);
    if (count >= kFewestHyperedgesToWarn) return LostDistance::kLikely;
    const bool is_like_a_memory = count == 0 && model.num_observables() <= 1 && num_components(roots) <= 2;
    return is_like_a_memory ? LostDistance::kUnlikely : LostDistance::kPossible;
}

}  // namespace libmatching::detail

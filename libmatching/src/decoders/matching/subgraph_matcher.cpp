#include "decoders/matching/subgraph_matcher.h"

#include <algorithm>

#include "util/message.h"

namespace libmatching::detail {
namespace {

[[noreturn]] void fail_stranded(NodeId stranded) {
    throw NoSolution(message("No perfect matching could be found: detector ", stranded,
                             " is in a part of the graph with an odd number of defects and no way to the boundary"));
}

}  // namespace

/// Matches all the nodes at once, so that the detector which the error names does not depend on the subgraph.
void SubgraphMatcher::fail(Span<const NodeId> nodes, const Weights& weights) {
    solve(nodes, weights);
    fail_stranded(exact_.stranded_node());
}

void SubgraphMatcher::match_rest(Span<const NodeId> nodes, const Weights& weights, const Subgraph& subgraph,
                                 Want want) {
    rest_pairs_.clear();
    const Span<const NodeId> rest = subgraph.select<false>(nodes, selected_.data());
    if (rest.empty()) return;
    if (!solve(rest, weights)) fail(nodes, weights);
    rest_length_ = exact_.length();
    if (want.edges) exact_.for_each_edge([&](EdgeId edge) { rest_edges_.push_back(edge); });
    if (want.pairs) exact_.for_each_pair([&](NodeId u, NodeId v) { rest_pairs_.emplace_back(u, v); });
}

Distance SubgraphMatcher::add_rest(Span<const NodeId> nodes, const Weights& weights, const Subgraph& subgraph,
                                   std::vector<EdgeId>& edges) {
    if (subgraph.is_whole()) return 0;
    if (selected_.size() < nodes.size()) selected_.resize(2 * nodes.size());
    rest_length_ = 0;
    rest_edges_.clear();
    match_rest(nodes, weights, subgraph, {/*weight=*/true, /*gaps=*/false, /*edges=*/true});
    edges.insert(edges.end(), rest_edges_.begin(), rest_edges_.end());
    return rest_length_;
}

void SubgraphMatcher::match_by_reference(Span<const NodeId> nodes, const Weights& weights,
                                         const DecodeOptions& options) {
    if (options.method == Method::kAllPairs && &weights != &problem_.graph.weights) {
        throw InvalidInput("the all-pairs method stores distances, so it cannot take per-shot weights");
    }
    by_reference_ = true;
    if (!reference_) reference_ = std::make_unique<ReferenceSolver>(problem_.graph.topology);
    const Distance* lengths = weights.lengths.data();
    const bool solved = options.method == Method::kLocal
                            ? reference_->solve_local(nodes, lengths, options.num_neighbours)
                            : reference_->solve_all_pairs(nodes, lengths, problem_.all_pairs());
    if (!solved) fail_stranded(reference_->stranded_node());
}

void SubgraphMatcher::write_pairs(std::vector<std::pair<NodeId, NodeId>>& pairs) {
    pairs.clear();
    const auto add = [&](NodeId u, NodeId v) { pairs.emplace_back(std::min(u, v), std::max(u, v)); };
    if (by_reference_) {
        reference_->for_each_pair(add);
    } else {
        exact_.for_each_pair(add);
        for (const auto& [u, v] : rest_pairs_) add(u, v);
    }
    std::sort(pairs.begin(), pairs.end());
}

}  // namespace libmatching::detail

#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "decoders/batch/chunk_output.h"
#include "decoders/matching/problem.h"
#include "matcher/blossom/exact_solver.h"
#include "matcher/blossom/reference_solver.h"

namespace libmatching::detail {

/// One matching by any method, of no more of the graph than is wanted. For one thread.
///
/// The subgraph that predictions depend on is matched by itself even when the rest is wanted too, so that a tie falls
/// the same way whatever is asked for.
class SubgraphMatcher {
  public:
    explicit SubgraphMatcher(const Problem& problem) : problem_(problem), exact_(problem.graph, problem.rows) {}

    /// `nodes` are ascending, with the flips of `weights` applied, and must stay valid while the matching is read.
    /// Throws `NoSolution`.
    void match_exactly(Span<const NodeId> nodes, const Weights& weights, const Subgraph& subgraph, Want want) {
        by_reference_ = false;
        rest_length_ = 0;
        rest_edges_.clear();
        Span<const NodeId> inside = nodes;
        if (!subgraph.is_whole()) {
            if (selected_.size() < nodes.size()) selected_.resize(2 * nodes.size());
            if (want.whole_graph() || weights.may_cut || !subgraph.can_match_rest(nodes, is_odd_)) {
                match_rest(nodes, weights, subgraph, want);
            }
            inside = subgraph.select<true>(nodes, selected_.data());
        }
        if (!solve(inside, weights)) fail(nodes, weights);
    }

    /// Matches the nodes outside a subgraph, and appends their edges. Returns their length. The matching of the
    /// subgraph can no longer be read.
    Distance add_rest(Span<const NodeId> nodes, const Weights& weights, const Subgraph& subgraph,
                      std::vector<EdgeId>& edges);

    /// Local or all-pairs matching, of the whole graph.
    void match_by_reference(Span<const NodeId> nodes, const Weights& weights, const DecodeOptions& options);

    Distance subgraph_length() const { return exact_.length(); }
    Distance length() const { return by_reference_ ? reference_->length() : exact_.length() + rest_length_; }

    /// What matched the subgraph, with its pairing prepared; null for another method.
    const ExactSolver* exact_solver() {
        if (by_reference_) return nullptr;
        exact_.prepare_pairing();
        return &exact_;
    }

    bool has_fault_mask() const { return problem_.graph.fits_mask() && !by_reference_; }
    std::uint64_t fault_mask() { return exact_.fault_mask(); }

    /// Visits the edges of the matched paths: those in the subgraph, and the rest if edges were wanted.
    template <class Visit>
    void for_each_edge(Visit&& visit) {
        if (by_reference_) return reference_->for_each_edge(visit);
        exact_.for_each_edge(visit);
        for (const EdgeId edge : rest_edges_) visit(edge);
    }

    /// Pairs must have been wanted.
    void write_pairs(std::vector<std::pair<NodeId, NodeId>>& pairs);

  private:
    bool solve(Span<const NodeId> nodes, const Weights& weights) {
        return &weights == &problem_.graph.weights ? exact_.solve(nodes) : exact_.solve(nodes, weights.lengths.data());
    }
    void match_rest(Span<const NodeId> nodes, const Weights& weights, const Subgraph& subgraph, Want want);
    [[noreturn]] void fail(Span<const NodeId> nodes, const Weights& weights);

    const Problem& problem_;
    ExactSolver exact_;
    std::unique_ptr<ReferenceSolver> reference_;  ///< Made on first use.
    std::vector<std::uint8_t> is_odd_;

    // These last for one matching.
    bool by_reference_ = false;
    std::vector<NodeId> selected_;
    Distance rest_length_ = 0;
    std::vector<EdgeId> rest_edges_;
    std::vector<std::pair<NodeId, NodeId>> rest_pairs_;
};

}  // namespace libmatching::detail

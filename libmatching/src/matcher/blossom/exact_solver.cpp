#include "matcher/blossom/exact_solver.h"

#include "matcher/blossom/certificate.h"

namespace libmatching::detail {

ExactSolver::ExactSolver(const FrozenGraph& graph, const RowCache& rows)
    : topology_(graph.topology), graph_(&graph), rows_(&rows), own_lengths_(graph.weights.lengths.data()) {
    if (rows.max_blocks() > 0) cached_ = std::make_unique<Stage<RowSearch>>(pairing_, graph, rows);
}

template <class Search>
bool ExactSolver::grow_trees(Stage<Search>& stage) {
    stage.forest.grow_each_alone();
    if (pairing_.unmatched().empty()) return true;
    stage.forest.grow_together();
    pairing_.drop_matched();
    return pairing_.unmatched().empty();
}

ExactSolver::Stage<LiveSearch>& ExactSolver::begin_live(const Distance* lengths) {
    if (!live_) live_ = std::make_unique<Stage<LiveSearch>>(pairing_, topology_);
    searched_live_ = true;
    live_->search.begin(nodes_, lengths);
    return *live_;
}

bool ExactSolver::finish_from_rows() {
    if (grow_trees(*cached_)) return true;
    Stage<LiveSearch>& live = begin_live(own_lengths_);
    live.search.cover(rows_->shortest_edge());
    pairing_.ascend_last(live.search);
    live.forest.grow_together();
    pairing_.drop_matched();
    return pairing_.unmatched().empty();
}

inline bool ExactSolver::checked(bool solved, [[maybe_unused]] const Distance* lengths) const {
#ifdef LIBMATCHING_CHECK_CERTIFICATES
    if (solved) verify_certificate(certificate_of(pairing_), topology_, lengths, nodes_);
#endif
    return solved;
}

bool ExactSolver::solve(Span<const NodeId> nodes) {
    if (!cached_) return solve(nodes, own_lengths_);
    nodes_ = nodes;
    in_phases_ = EqualWeightSolver::suits(*rows_, topology_.num_nodes(), nodes.size()) && solve_in_phases();
    return in_phases_ || solve_from_rows();
}

bool ExactSolver::solve_in_phases() {
    if (!equal_) equal_ = std::make_unique<EqualWeightSolver>(topology_, *rows_);
    const bool solved = equal_->solve(nodes_);
#ifdef LIBMATCHING_CHECK_CERTIFICATES
    if (solved) verify_certificate(equal_->certificate(), topology_, own_lengths_, nodes_);
#endif
    return solved;
}

bool ExactSolver::solve_from_rows() {
    searched_live_ = false;
    RowSearch& search = cached_->search;
    search.begin(nodes_, nodes_.data(), 1);
    pairing_.start_greedily(search, nodes_.size());
    const bool solved = pairing_.unmatched().empty() || finish_from_rows();
    search.end();
    return checked(solved, own_lengths_);
}

bool ExactSolver::solve(Span<const NodeId> nodes, const Distance* lengths) {
    nodes_ = nodes;
    in_phases_ = false;
    Stage<LiveSearch>& live = begin_live(lengths);
    pairing_.start_greedily(live.search, nodes.size());
    return checked(pairing_.unmatched().empty() || grow_trees(live), lengths);
}

std::uint64_t ExactSolver::fault_mask() {
    std::uint64_t mask = 0;
    const auto add_edge = [&](EdgeId edge) { mask ^= graph_->masks[edge]; };
    if (graph_->potentials.empty()) {
        if (in_phases_ || searched_live_) {
            for_each_edge(add_edge);
        } else {
            for (const Pair& pair : pairs()) mask ^= cached_->search.path_mask(pair);
        }
        return mask;
    }
    // A path between two defects flips the XOR of their potentials, so only those to the boundary are traced.
    if (in_phases_) {
        for (DefectId u = 1; u <= nodes_.size(); ++u) {
            mask ^= rows_->summary(nodes_[u - 1]).masks[equal_->mate(u) == topology_.boundary()];
        }
        return mask;
    }
    pairing_.resolve();
    for (DefectId u = 1; u <= nodes_.size(); ++u) {
        const Pair& pair = pairing_.mate(u);
        if (!searched_live_) {
            mask ^= cached_->search.fault_mask(pair);
        } else if (pair.to == kBoundaryDefect) {
            trace_all({&pair, 1}, add_edge);
        } else {
            mask ^= cached_ ? rows_->summary(nodes_[u - 1]).masks[0] : graph_->potentials[nodes_[u - 1]];
        }
    }
    return mask;
}

}  // namespace libmatching::detail

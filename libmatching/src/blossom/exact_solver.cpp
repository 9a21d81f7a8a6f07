#include "blossom/exact_solver.h"

#include "blossom/certificate.h"

namespace libmatching::detail {
namespace {

/// A tree that takes more events than this is better grown together with the others.
constexpr std::size_t kMaxEventsAlone = 10;

}  // namespace

ExactSolver::ExactSolver(const FrozenGraph& graph, const RowCache& rows)
    : topology_(graph.topology), graph_(&graph), rows_(&rows), own_lengths_(graph.weights.lengths.data()) {
    if (rows.max_blocks() > 0) cached_ = std::make_unique<Stage<RowSearch>>(pairing_, graph, rows);
}

template <class Search>
bool ExactSolver::grow_trees(Stage<Search>& stage) {
    stage.search.prepare_to_grow();
    for (const DefectId root : pairing_.unmatched()) stage.forest.grow_alone(root, kMaxEventsAlone);
    pairing_.drop_matched();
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
    live.forest.grow_together();
    pairing_.drop_matched();
    return pairing_.unmatched().empty();
}

inline bool ExactSolver::checked(bool solved, [[maybe_unused]] const Distance* lengths) const {
#ifdef LIBMATCHING_CHECK_CERTIFICATES
    if (solved) verify_certificate(pairing_, topology_, lengths, nodes_);
#endif
    return solved;
}

bool ExactSolver::solve(Span<const NodeId> nodes) {
    if (!cached_) return solve(nodes, own_lengths_);
    nodes_ = nodes;
    searched_live_ = false;
    RowSearch& search = cached_->search;
    search.begin(nodes);
    pairing_.start_greedily(search, nodes.size());
    const bool solved = pairing_.unmatched().empty() || finish_from_rows();
    search.end();
    return checked(solved, own_lengths_);
}

bool ExactSolver::solve(Span<const NodeId> nodes, const Distance* lengths) {
    nodes_ = nodes;
    Stage<LiveSearch>& live = begin_live(lengths);
    pairing_.start_greedily(live.search, nodes.size());
    return checked(pairing_.unmatched().empty() || grow_trees(live), lengths);
}

Span<const Pair> ExactSolver::pairs() {
    pairing_.resolve();
    if (pairs_.size() < nodes_.size()) pairs_.resize(2 * nodes_.size());
    std::size_t count = 0;
    for (DefectId u = 1; u <= nodes_.size(); ++u) {
        pairs_[count] = pairing_.mate(u);
        count += pairing_.mate(u).to < u;
    }
    return {pairs_.data(), count};
}

std::uint64_t ExactSolver::fault_mask() {
    std::uint64_t mask = 0;
    const auto add_edge = [&](EdgeId edge) { mask ^= graph_->masks[edge]; };
    if (graph_->potentials.empty()) {
        for_each_edge(add_edge);
        return mask;
    }
    // A path between two defects flips the XOR of their potentials, so only those to the boundary are traced.
    pairing_.resolve();
    const RowCache::Summary* summaries = rows_->summaries();
    if (!searched_live_) {
        for (DefectId u = 1; u <= nodes_.size(); ++u)
            mask ^= summaries[nodes_[u - 1]].masks[pairing_.mate(u).to == kBoundaryDefect];
        return mask;
    }
    for (DefectId u = 1; u <= nodes_.size(); ++u) {
        const NodeId node = nodes_[u - 1];
        if (pairing_.mate(u).to == kBoundaryDefect) {
            trace_all({&pairing_.mate(u), 1}, add_edge);
        } else {
            mask ^= cached_ ? summaries[node].masks[0] : graph_->potentials[node];
        }
    }
    return mask;
}

}  // namespace libmatching::detail

#pragma once

#include <memory>

#include "matcher/blossom/equal_weight_solver.h"
#include "matcher/blossom/forest.h"
#include "matcher/blossom/pairing.h"
#include "matcher/search/live_search.h"
#include "matcher/search/row_search.h"

namespace libmatching::detail {

/// Certified local matching for one thread: a greedy start, then trees with neighbours from cached rows, then
/// a live search for any tree that outgrows the rows. A dense shot with equal weights goes to an `EqualWeightSolver`.
///
/// `nodes` are the defects, ascending, and must stay valid while the solution is read.
class ExactSolver {
  public:
    /// A solver that always searches live.
    explicit ExactSolver(const Topology& topology) : topology_(topology) {}
    ExactSolver(const FrozenGraph& graph, const RowCache& rows);
    ExactSolver(const ExactSolver&) = delete;
    ExactSolver& operator=(const ExactSolver&) = delete;

    /// Solves with the graph's own weights. Returns false if there is no solution.
    bool solve(Span<const NodeId> nodes);

    /// Solves with any lengths.
    bool solve(Span<const NodeId> nodes, const Distance* lengths);

    /// After a failure: a defect that could not be matched.
    NodeId stranded_node() const { return nodes_[pairing_.unmatched()[0] - 1]; }

    Distance length() const { return in_phases_ ? equal_->length() : pairing_.total_dual(); }

    /// Must come before `pairing`. That is then a best matching with its duals, but on a tie need not be the one that
    /// the other methods read.
    void prepare_pairing() {
        if (in_phases_) solve_from_rows();
    }
    const Pairing& pairing() const { return pairing_; }
    Span<const NodeId> nodes() const { return nodes_; }

    /// Visits each matched pair of nodes once.
    template <class Visit>
    void for_each_pair(Visit&& visit) {
        if (in_phases_) {
            for (const auto& [from, to] : equal_->pairs()) visit(from, to == topology_.boundary() ? kBoundary : to);
            return;
        }
        for (const Pair& pair : pairs()) {
            visit(nodes_[pair.from - 1], pair.to == kBoundaryDefect ? kBoundary : nodes_[pair.to - 1]);
        }
    }

    /// Visits the edges of the matched paths. An edge of zero length may come up more than once.
    template <class Visit>
    void for_each_edge(Visit&& visit) {
        in_phases_ ? equal_->for_each_edge(visit) : trace_all(pairs(), visit);
    }

    /// The faults of the matched paths, for a graph whose faults fit a mask.
    std::uint64_t fault_mask();

  private:
    template <class Search>
    struct Stage {
        template <class... Arguments>
        explicit Stage(Pairing& pairing, const Arguments&... arguments)
            : search(arguments..., pairing.duals()), forest(pairing, search) {}

        Search search;
        Forest<Search> forest;
    };

    bool solve_in_phases();
    bool solve_from_rows();
    bool finish_from_rows();
    Stage<LiveSearch>& begin_live(const Distance* lengths);
    template <class Search>
    bool grow_trees(Stage<Search>& stage);
    Span<const Pair> pairs() { return pairing_.list_pairs(pairs_); }

    bool checked(bool solved, const Distance* lengths) const;

    template <class Visit>
    void trace_all(Span<const Pair> pairs, Visit&& visit) {
        const auto trace = [&](const Pair& pair) {
            if (LiveSearch::owns(pair)) {
                live_->search.trace(pair, visit);
            } else {
                cached_->search.trace(pair, visit);
            }
        };
        for (const Pair& pair : pairs) trace(pair);
        if (searched_live_) live_->search.finish_traces(trace);
    }

    const Topology& topology_;
    const FrozenGraph* graph_ = nullptr;
    const RowCache* rows_ = nullptr;
    const Distance* own_lengths_ = nullptr;
    Pairing pairing_;
    std::unique_ptr<Stage<RowSearch>> cached_;
    // These two are made on first use.
    std::unique_ptr<Stage<LiveSearch>> live_;
    std::unique_ptr<EqualWeightSolver> equal_;

    // These last for one shot.
    Span<const NodeId> nodes_;
    bool in_phases_ = false;  ///< Whether `equal_` has the solution.
    bool searched_live_ = false;
    std::vector<Pair> pairs_;
};

}  // namespace libmatching::detail

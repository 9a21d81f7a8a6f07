#pragma once

#include <memory>
#include <optional>

#include "matcher/correlated/passes.h"
#include "matcher/gaps/gap_graph.h"
#include "matcher/graph/frozen_graph.h"
#include "matcher/graph/parallel_errors.h"
#include "matcher/graph/subgraph.h"
#include "matcher/search/all_pairs_table.h"
#include "matcher/search/row_cache.h"
#include "model/errors/lifting.h"
#include "util/lazy.h"

namespace libmatching::detail {

/// A graph with one set of weights, and all that threads share to decode on it.
class Problem {
  public:
    enum class Use : std::uint8_t {
        kPlain,       ///< The graph's own weights and fault ids.
        kLifted,      ///< Its weights, and the observables of its errors.
        kOnePass,     ///< Those observables, and weights from the errors' probabilities in each shot.
        kCorrelated,  ///< The same, in two passes.
    };

    /// That of matching on a graph, which for plain matching depends on whether it was given its errors for that.
    static Use use_of(const Graph& source, bool is_correlated);

    Problem(const Graph& source, Use use, std::size_t row_budget_bytes);
    /// The problem with an edge for each column of the check matrix of `merged`. Its shots bring their own weights.
    Problem(const Problem& merged, Span<const ParallelError> columns);

    /// Whether nothing is applied up front, so that an empty shot has an empty correction.
    bool starts_empty() const;
    bool has_heralds() const { return rule && rule->has_heralds(); }
    /// Whether a shot's defects change its weights at most by the shortenings of a second pass.
    bool only_shortens() const { return !has_heralds() && (!second_pass || second_pass->lengths_suffice); }

    const AllPairsTable& all_pairs() const {
        return all_pairs_.get([&] { return AllPairsTable(graph); });
    }
    const GapGraph& gap_graph() const {
        return gap_graph_.get([&] {
            // A second pass has distances of its own in each shot, so it has no use for a table.
            return second_pass ? GapGraph(graph, unmerging_, second_pass->weights, 0)
                               : GapGraph(graph, unmerging_, graph.weights, rows.spare_bytes());
        });
    }

    const Unmerging& unmerging() const { return unmerging_; }

    /// Empty unless the graph is from a check matrix that has more columns than edges.
    Span<const ParallelError> columns() const { return columns_ ? *columns_ : Span<const ParallelError>(); }
    const Problem& by_column() const {
        return by_column_.get([&] { return Problem(*this, columns()); });
    }

    std::unique_ptr<const PassRule> rule;  ///< If the weights are from the errors.
    FrozenGraph graph;
    std::unique_ptr<const SecondPass> second_pass;  ///< If correlated.
    std::optional<Lifting> lifting;                 ///< If it is asked for, and can change a prediction.
    RowCache rows;
    Subgraph observed_subgraph;  ///< What predictions and gaps depend on.
    /// For one pass, where a prediction needs no others: the changes to that subgraph.
    std::optional<EdgeChances::Changes> observed_changes;
    Subgraph implying_subgraph;  ///< If correlated: where the first pass implies something in that subgraph.
    Span<const ParallelError>
        parallel_errors;  ///< For the problem by column: what each of its edges is in the merged graph.

  private:
    void find_subgraphs();

    std::shared_ptr<const Correlations> correlations_;  ///< Has the errors of `lifting`.
    std::shared_ptr<const std::vector<ParallelError>> columns_;
    Unmerging unmerging_;
    Lazy<AllPairsTable> all_pairs_;
    Lazy<GapGraph> gap_graph_;
    Lazy<Problem> by_column_;
};

}  // namespace libmatching::detail

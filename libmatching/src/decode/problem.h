#pragma once

#include "graph/changed_weights.h"
#include "graph/frozen_graph.h"
#include "search/all_pairs_table.h"
#include "search/row_cache.h"
#include "soft/gap_solver.h"
#include "util/lazy.h"

namespace libmatching::detail {

/// A graph with one set of weights, and all that threads share to decode on it.
struct Problem {
    /// With `correlated`, takes its weights and implications from the graph's correlations.
    Problem(const Graph& source, bool correlated, std::size_t row_budget_bytes);

    FrozenGraph graph;
    Weights second_weights;           ///< If correlated: the weights that the second pass starts from,
    Jagged<Shortening> implications;  ///< and how each edge of the first changes them.
    RowCache rows;
    Lazy<AllPairsTable> all_pairs;
    Lazy<GapGraph> gap_graph;
};

}  // namespace libmatching::detail

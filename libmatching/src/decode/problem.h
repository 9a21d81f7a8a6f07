#pragma once

#include "decode/gap_solver.h"
#include "decode/lazy.h"
#include "graph/frozen_graph.h"
#include "search/all_pairs_table.h"
#include "search/row_cache.h"

namespace libmatching::detail {

/// A graph with one set of weights, and all that threads share to decode on it.
struct Problem {
    /// Finding one edge in the first pass of correlated matching lowers `edge` for the second.
    struct Implication {
        Distance length;  ///< In the graph's own scale.
        EdgeId edge;
    };

    /// With `correlated`, takes its weights and implications from the graph's correlations.
    Problem(const Graph& source, bool correlated, std::size_t row_budget_bytes);

    FrozenGraph graph;
    Jagged<Implication> implications;  ///< By edge, if correlated.
    RowCache rows;
    Lazy<AllPairsTable> all_pairs;
    Lazy<GapGraph> gap_graph;
};

}  // namespace libmatching::detail

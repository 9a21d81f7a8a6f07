#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "matcher/graph/edge_chances.h"
#include "model/errors/hypergraph.h"
#include "util/lazy.h"

namespace libmatching::detail {

/// The weights of correlated matching. Each list has an entry for each edge that the graph had when it was loaded.
struct CorrelationTable {
    /// Finding one edge in the first pass lowers the weight of `edge` to `weight` for the second.
    struct Implication {
        EdgeId edge;
        double weight;
    };

    std::vector<double> first_weights;   ///< In the first pass, with no herald fired,
    std::vector<double> second_weights;  ///< and in the second, if nothing implies the edge.
    Jagged<Implication> implications;
    /// Null unless heralds or a shot's own probabilities can change the weights.
    std::unique_ptr<const EdgeChances> chances;
    std::vector<double> joints;  ///< Then by implication: the chance that one error flips both edges.

    Span<const Implication> implications_of(EdgeId cause) const {
        return cause < implications.size() ? implications[cause] : Span<const Implication>();
    }
};

/// What a graph keeps of its model beyond the edges. Copies of the graph share it, and edits leave it alone.
struct Correlations {
    std::vector<double> loaded_weights;  ///< By edge. An edit's distance from these is an offset in both passes.
    Hypergraph errors;
    bool is_for_one_pass = false;  ///< If so, it is for plain matching, and the table has only the first weights.
    /// Version 1 of the stored form has the table and not the errors.
    std::optional<CorrelationTable> stored_table;
    Lazy<CorrelationTable> derived_table;
};

}  // namespace libmatching::detail

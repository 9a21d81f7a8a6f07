// Signs that a model's usual decomposition loses distance, even though it needs no new edges.
#pragma once

#include "libmatching/graph.h"

namespace libmatching::detail {

enum class LostDistance : std::uint8_t {
    kUnlikely,
    kPossible,  ///< Regions may do better.
    kLikely,    ///< The same, and it is worth a warning if there are none.
};

/// `graph` is from the model's usual decomposition.
LostDistance chance_of_lost_distance(const ErrorModel& model, const Graph& graph);

}  // namespace libmatching::detail

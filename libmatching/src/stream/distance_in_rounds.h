#pragma once

#include "libmatching/graph.h"
#include "stream/rounds.h"

namespace libmatching::detail {

/// How many rounds a path through time must cross to weigh as much as a logical operator: about d for a surface code of
/// distance d. It is 0 if there is no such operator or path. `graph` is that of the sample of `rounds`.
std::size_t distance_in_rounds(const Graph& graph, const Rounds& rounds);

}  // namespace libmatching::detail

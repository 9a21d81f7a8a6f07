#pragma once

#include "decoders/stream/rounds.h"
#include "libmatching/graph.h"

namespace libmatching::detail {

/// How many rounds a path through time must cross to weigh as much as a logical operator: about d for a surface code of
/// distance d. Noise may change with time, so it is the most that any of several short stretches of rounds needs.
///
/// It is 0 if there is no such operator or path. `graph` has the detectors of `rounds`, and no error spans more rounds
/// than `widest_error`.
std::size_t distance_in_rounds(const Graph& graph, const Rounds& rounds, std::size_t widest_error);

}  // namespace libmatching::detail

// Choosing the edges at which the cycles that flip a fault id are cut.
#pragma once

#include "matcher/gaps/sides.h"

namespace libmatching::detail {

/// Returns, by component, the bits of the masks that a cycle flips. It sets the potentials of those bits such that the
/// edges which are left to flip them are few and heavy.
std::vector<std::uint64_t> cut_cycles(const FrozenGraph& graph, const Components& components, SideMasks& sides);

}  // namespace libmatching::detail

#pragma once

#include "blossom/pairing.h"
#include "graph/frozen_graph.h"

namespace libmatching::detail {

/// Proves a finished matching minimal, or throws `std::logic_error`: the duals must be feasible for every
/// pair of defects, by distances found afresh, and add up to the weight of a perfect matching. Slow; for
/// debugging.
void verify_certificate(Pairing pairing, const Topology& topology, const Distance* lengths, Span<const NodeId> nodes);

}  // namespace libmatching::detail

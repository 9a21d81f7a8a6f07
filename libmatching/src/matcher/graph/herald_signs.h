#pragma once

#include "libmatching/graph.h"
#include "model/errors/hypergraph.h"

namespace libmatching::detail {

/// For a model that was not told: whether its observed detectors are heralds, as those of erasures are. Ordinary
/// circuits have a few flag qubits or lone detectors, which act like weak heralds and are not taken for any.
///
/// `errors` need have only those that flip an observed edge.
bool shows_heralds(const Graph& graph, const Hypergraph& errors);

}  // namespace libmatching::detail

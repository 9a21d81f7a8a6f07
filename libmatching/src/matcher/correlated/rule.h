#pragma once

#include "matcher/graph/correlations.h"

namespace libmatching::detail {

/// The weights of both passes, from the errors. They are worked out once for all decoders of a graph.
const CorrelationTable& table_of(const Correlations& correlations);

}  // namespace libmatching::detail

#pragma once

#include <functional>

#include "decoders/batch/engine.h"
#include "experiments/splitting/events.h"

namespace libmatching::detail {

/// By error: the edges that predictions depend on, as plain matching would explain the error if it were alone. It has
/// none if they would flip other observables than it does. The model's detectors must be the graph's nodes.
Jagged<EdgeId> edges_of_errors(const EventModel& model, const PredictingGraph& predicting,
                               const std::function<void()>& checkpoint);

}  // namespace libmatching::detail

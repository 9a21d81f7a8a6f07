#pragma once

#include "decoders/batch/engine.h"
#include "experiments/cuts/tours.h"

namespace libmatching::detail {

/// Whether failures that pass the cut may lie where tours cannot see them. A tour follows the gap, which shows only
/// the logical cycle that the decoder takes to be the weakest. Where its prior is wrong, another can be far weaker.
bool hides_a_cycle(const Tours& tours, const EventModel& model, const Engine& engine, FailureTest& test,
                   Random& random);

}  // namespace libmatching::detail

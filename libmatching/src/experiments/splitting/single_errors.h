// Asks the decoder what it does with each error.
#pragma once

#include "experiments/splitting/ladder.h"

namespace libmatching::detail {

/// Those of the errors on which the decoder fails when nothing else happens.
EventList failing_alone(Span<const std::uint32_t> errors, FailureTest& test);

/// Those of the errors with which a shot near the ladder's top fails several times as often as with the others.
EventList nearly_failing(const EventModel& model, Span<const std::uint32_t> errors, const Ladder& ladder,
                         FailureTest& test, Random& random);

}  // namespace libmatching::detail

#pragma once

#include "experiments/splitting/deadline.h"

namespace libmatching::detail {

/// Samples until a limit is met, and at least a few shots. With `why_only_a_bound`, that is the caveat, and there are
/// at most `kShotsForABound`.
RateEstimate sample_directly(const Estimator& estimator, const RateOptions& options,
                             const std::optional<std::string>& why_only_a_bound);

}  // namespace libmatching::detail

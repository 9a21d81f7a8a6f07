#pragma once

#include <optional>
#include <string>

#include "libmatching/estimator.h"

namespace libmatching::detail {

/// `Estimator::why_no_shot_fails`, for the `estimator` of this model, its decoder's prior and these options. A
/// custom decoder has no prior.
std::optional<std::string> why_no_shot_fails(const Estimator& estimator, const ErrorModel& model,
                                             const std::optional<ErrorModel>& prior, const EstimateOptions& options);

}  // namespace libmatching::detail

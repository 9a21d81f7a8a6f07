// What cannot be measured together, for every way in: C++, C, Python and the command line.
#pragma once

#include "libmatching/estimator.h"

namespace libmatching::detail {

/// Whether the options ask for nothing that a stream cannot do.
bool suits_a_stream(const EstimateOptions& options);

/// Throws `InvalidInput` unless the model has an observable, and the options suit it and each other.
void check_experiment(const ErrorModel& model, const EstimateOptions& options);

/// What `estimate_rate` can only sample directly. It completes "splitting does not take".
std::optional<std::string> what_splitting_refuses(const EstimateOptions& options, bool is_streamed);

}  // namespace libmatching::detail

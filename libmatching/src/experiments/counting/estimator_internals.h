#pragma once

#include "experiments/counting/shot_counter.h"

namespace libmatching::detail {

/// What splitting needs of an `Estimator`.
struct EstimatorInternals {
    static const EstimateOptions& options(const Estimator& estimator);
    static const ErrorModel& model(const Estimator& estimator);
    /// Null if shots are decoded as streams. The rest are for when it is not.
    static const Judge* judge(const Estimator& estimator);
    static ErrorTable errors(const Estimator& estimator);
    /// A shot with fewer errors is counted without being drawn.
    static std::size_t fewest_errors_drawn(const Estimator& estimator);
};

}  // namespace libmatching::detail

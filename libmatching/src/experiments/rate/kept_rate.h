#pragma once

#include "experiments/kept/kept_run.h"

namespace libmatching::detail {

/// Makes the study of a run's replicas. It is called again for each run that takes the place of an earlier one.
using StudyOfRun = std::function<Replicas::Study(const KeptRun&)>;

/// Measures the rate of an experiment that `selects`, with as much effort in the sum over clusters as the rate and the
/// precision turn out to need. Throws `NotSummable`.
RateEstimate estimate_kept_rate(const Estimator& estimator, const RateOptions& options,
                                const StudyOfRun& study = nullptr);

}  // namespace libmatching::detail

// The error bars of rates. Every result, in every language, takes its own from here.
#pragma once

#include "libmatching/types.h"

namespace libmatching {

struct Interval {
    double low = 0;
    double high = 1;
};

/// The standard error of `errors / shots`, over that rate. It is infinite with no errors.
LIBMATCHING_API double relative_error(double errors, double shots);

/// How far these counts have come towards a relative error of `precision`: 1 or more once it is reached.
LIBMATCHING_API double share_of_precision(double errors, double shots, double precision);

/// The exact (Clopper-Pearson) interval of `errors / shots`.
LIBMATCHING_API Interval binomial_interval(double errors, double shots, double confidence = 0.95);

/// That of the mean of splitting's replicas: Student's, on the logarithm. A mean that misses the tail is too low and
/// looks too sure, so it reaches further up than down.
LIBMATCHING_API Interval replica_interval(double rate, double relative_error, double num_replicas,
                                          double confidence = 0.95);

}  // namespace libmatching

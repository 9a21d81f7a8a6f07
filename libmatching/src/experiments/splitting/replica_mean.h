#pragma once

#include "libmatching/rate.h"

namespace libmatching::detail {

/// The distribution of replicas is skewed, so fewer would often miss its tail.
inline constexpr std::uint64_t kFewestReplicas = 20;
/// That of a replica over the square of the rate, as ladders are built to have it.
inline constexpr double kUsualVariance = 0.2;

inline void take_rate(const RateAtCut& own, RateEstimate& result) {
    result.rate = own.rate;
    result.relative_error = own.relative_error;
    result.low = own.low;
    result.high = own.high;
    result.share_kept = own.share_kept;
}

}  // namespace libmatching::detail

#pragma once

#include <cstdint>

namespace libmatching::detail {

/// The distribution of replicas is skewed, so fewer would often miss its tail.
inline constexpr std::uint64_t kFewestReplicas = 20;
/// That of a replica over the square of the rate, as ladders are built to have it.
inline constexpr double kUsualVariance = 0.2;

}  // namespace libmatching::detail

#pragma once

#include "libmatching/estimator.h"

namespace libmatching::detail {

/// Direct sampling. The two methods are those of an `Estimator`.
class Counter {
  public:
    Counter() = default;
    Counter(const Counter&) = delete;
    Counter& operator=(const Counter&) = delete;
    virtual ~Counter() = default;

    virtual Counts count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const = 0;
    virtual Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                         std::size_t threads) const = 0;
};

}  // namespace libmatching::detail

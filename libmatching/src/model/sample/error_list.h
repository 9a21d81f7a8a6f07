#pragma once

#include <vector>

#include "libmatching/error_model.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// One of the bits that a shot is made of: a detector or an observable, as the user of a sampler numbers them.
using Target = std::uint32_t;

/// A model's errors by what they flip. Those that flip the same targets are one, and those that flip none are gone.
struct ErrorList {
    static constexpr Target kIgnored = UINT32_MAX;

    ErrorList() = default;
    /// The targets are all the detectors, and then the observables.
    explicit ErrorList(const ErrorModel& model);
    /// Observable `i` is target `first_observable + i`. No two detectors may have the same target, but for `kIgnored`.
    /// `index_of_error`, unless it is null, gets the place here of each of the model's errors, or `kIgnored`.
    ErrorList(const ErrorModel& model, Span<const Target> target_of_detector, Target first_observable,
              std::vector<std::uint32_t>* index_of_error = nullptr);

    std::vector<double> probabilities;  ///< Above zero, and ascending, so that equal ones are together.
    Jagged<Target> targets;             ///< Ascending.
};

}  // namespace libmatching::detail

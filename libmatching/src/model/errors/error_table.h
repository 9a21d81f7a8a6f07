#pragma once

#include <vector>

#include "libmatching/error_model.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// One of the bits that a shot is made of: a detector or an observable, as the user of a sampler numbers them.
using Target = std::uint32_t;

/// A model's errors by what they flip, which samplers, splitting, budgets and regions all work from. Errors that flip
/// the same targets share a row, and one that flips none has no row.
///
/// An error's id is its place in the model as written, with `repeat` blocks unrolled. It is the same in every table of
/// a model, and leads to the error's origin through `ErrorModel::for_each_tag`.
struct ErrorTable {
    static constexpr Target kIgnored = UINT32_MAX;

    ErrorTable() = default;
    /// The targets are all the detectors, and then the observables. Rows are in the order of their first errors.
    explicit ErrorTable(const ErrorModel& model);
    /// Observable `i` is target `first_observable + i`. No two detectors may have the same target, but for `kIgnored`.
    ErrorTable(const ErrorModel& model, Span<const Target> target_of_detector, Target first_observable);

    std::size_t size() const { return probabilities.size(); }
    /// The rows that can happen, by ascending probability, so that equal ones are together.
    ErrorTable by_probability() const;

    std::vector<double> probabilities;     ///< By row.
    Jagged<Target> targets;                ///< By row. They ascend.
    std::vector<std::uint32_t> row_of_id;  ///< Or `kIgnored`.
};

}  // namespace libmatching::detail

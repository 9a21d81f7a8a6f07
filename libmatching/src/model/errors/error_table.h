#pragma once

#include <algorithm>
#include <cmath>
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
///
/// Samplers and chains give each row Poisson *events*. An independent row happens if it has an odd number. Of the
/// outcomes of a channel, the first that has any happens, as in a chain of Stim's `ELSE_CORRELATED_ERROR`. So events
/// are independent either way.
struct ErrorTable {
    static constexpr Target kIgnored = UINT32_MAX;

    /// Whether the outcomes of a model's channels exclude each other, as they do in its shots, or are taken to be
    /// independent, as decoders take them.
    enum class Channels : std::uint8_t { kIndependent, kExclusive };

    ErrorTable() = default;
    /// The targets are all the detectors, and then the observables. Rows are in the order of their first errors.
    explicit ErrorTable(const ErrorModel& model, Channels kind = Channels::kIndependent);
    /// Observable `i` is target `first_observable + i`. No two detectors may have the same target, but for `kIgnored`.
    ErrorTable(const ErrorModel& model, Span<const Target> target_of_detector, Target first_observable,
               Channels kind = Channels::kIndependent);

    std::size_t size() const { return probabilities.size(); }
    /// The rows that can happen, by ascending probability, so that equal ones are together.
    ErrorTable by_probability() const;

    bool is_exclusive(std::size_t row) const { return !channels.empty() && channels[row] != kIndependent; }
    /// By channel: the chance that it has some outcome.
    std::vector<double> totals_of_channels() const;
    /// By row: the chance that an earlier outcome of its channel happens.
    std::vector<double> chances_of_earlier() const;
    /// Turns events into the ascending rows that happen.
    void keep_what_happens(std::vector<std::uint32_t>& events) const;

    std::vector<double> probabilities;     ///< By row.
    Jagged<Target> targets;                ///< By row. They ascend.
    std::vector<std::uint32_t> row_of_id;  ///< Or `kIgnored`.
    std::vector<std::uint32_t> channels;   ///< By row, or `kIndependent`. Empty if all are.
    std::size_t num_channels = 0;

  private:
    void add_row_of_channel(const std::vector<std::uint32_t>& targets_and_channel);
};

/// That of an outcome's events, given the chance of the earlier ones.
inline double rate_of_outcome(double probability, double of_earlier) {
    constexpr double kSurely = 1 - 0x1p-53;
    return -std::log1p(-(probability < 1 - of_earlier ? std::min(probability / (1 - of_earlier), kSurely) : kSurely));
}

}  // namespace libmatching::detail

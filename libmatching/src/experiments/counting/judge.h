#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "libmatching/estimator.h"

namespace libmatching::detail {

enum class Verdict : std::uint8_t { kRight, kWrong, kDiscarded };

/// Says what becomes of a shot that has been decoded, for every way of measuring a rate. It goes by the shot's
/// mistakes: a bit-packed row with a 1 for each observable that was predicted wrongly.
class Judge {
  public:
    /// Throws `InvalidInput` if there is no such observable to post-select.
    Judge(std::size_t num_observables, Span<const FaultId> postselected, std::size_t cut = 0);

    std::size_t num_observables() const { return num_observables_; }
    std::size_t row_bytes() const { return postselected_.size(); }

    bool postselects() const {
        return std::any_of(postselected_.begin(), postselected_.end(), [](std::uint8_t byte) { return byte != 0; });
    }
    /// In decibels, as are the next two. A shot with a smaller gap is discarded.
    std::size_t cut() const { return cut_; }
    /// The smallest of a shot's gaps, rounded down.
    std::size_t smallest_gap(const double* gaps) const;
    /// The same, of the observables that are not post-selected: how far a shot that is right is from being wrong.
    std::size_t margin(const double* gaps) const;

    /// Before the cut.
    Verdict verdict(const std::uint8_t* mistakes) const {
        unsigned wrong = 0;
        unsigned discarding = 0;
        for (std::size_t i = 0; i < postselected_.size(); ++i) {
            wrong |= mistakes[i];
            discarding |= mistakes[i] & postselected_[i];
        }
        return wrong == 0 ? Verdict::kRight : discarding == 0 ? Verdict::kWrong : Verdict::kDiscarded;
    }

    /// Adds a shot to the counts, and by its smallest gap too unless `gaps` is null. Returns its `verdict`.
    Verdict count(const std::uint8_t* mistakes, const double* gaps, Counts& counts) const {
        const Verdict found = verdict(mistakes);
        ++counts.shots;
        if (found != Verdict::kRight || gaps != nullptr) count_details(found, mistakes, gaps, counts);
        return found;
    }

  private:
    void count_details(Verdict verdict, const std::uint8_t* mistakes, const double* gaps, Counts& counts) const;

    std::size_t num_observables_;
    std::vector<std::uint8_t> postselected_;  ///< A bit-packed row.
    std::size_t cut_;
};

/// The least `max_gap` with which gaps are told apart up to this many decibels.
inline double weight_of_decibels(std::size_t decibels) {
    return static_cast<double>(decibels) * std::log(10) / 10;
}

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "libmatching/estimator.h"

namespace libmatching::detail {

enum class Verdict : std::uint8_t { kRight, kWrong, kDiscarded };

/// Says what becomes of a shot that has been decoded, for every way of measuring a rate. It goes by the shot's
/// mistakes: a bit-packed row with a 1 for each observable that was predicted wrongly.
class Judge {
  public:
    /// Throws `InvalidInput` if there is no such observable to post-select.
    Judge(std::size_t num_observables, Span<const FaultId> postselected);

    std::size_t num_observables() const { return num_observables_; }
    std::size_t row_bytes() const { return postselected_.size(); }

    Verdict verdict(const std::uint8_t* mistakes) const {
        unsigned wrong = 0;
        unsigned discarding = 0;
        for (std::size_t i = 0; i < postselected_.size(); ++i) {
            wrong |= mistakes[i];
            discarding |= mistakes[i] & postselected_[i];
        }
        return wrong == 0 ? Verdict::kRight : discarding == 0 ? Verdict::kWrong : Verdict::kDiscarded;
    }

    /// Adds a shot to the counts, and by its smallest gap too unless `gaps` is null.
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
};

}  // namespace libmatching::detail

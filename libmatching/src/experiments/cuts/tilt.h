#pragma once

#include "experiments/splitting/failure_test.h"

namespace libmatching::detail {

/// A shot's signed gap in whole decibels, counted from the surest right shot to the surest wrong one.
using Depth = std::uint16_t;
inline constexpr Depth kFirstWrong = kMaxGapDecibels + 1;

/// Gaps past the cut count as the cut.
inline Depth depth_of(const Outcome& outcome, std::size_t cut) {
    return static_cast<Depth>(outcome.verdict == Verdict::kWrong ? kFirstWrong + std::min<std::size_t>(outcome.gap, cut)
                                                                 : kMaxGapDecibels - outcome.margin);
}

/// Makes deep shots as common as usual ones: a shot's chance is multiplied by a factor, which is about the inverse of
/// the chance of being so deep. Immutable.
class Tilt {
  public:
    Tilt() = default;
    /// The first list is by depth, and the second by error.
    Tilt(std::vector<double> factors, std::vector<double> extra_rates, std::size_t largest_gap);

    /// In decibels. Larger ones need not be told apart.
    std::size_t largest_gap() const { return largest_gap_; }
    double factor(Depth depth) const { return factors_[depth]; }
    const std::vector<double>& factors() const { return factors_; }
    bool is_highest(Depth depth) const { return factors_[depth] == factors_.back(); }
    /// The shallower half of the shots, which the tilt leaves alone.
    bool is_shallow(Depth depth) const { return factors_[depth] == 1; }

    /// Roughly how much higher the tilt makes an error's rate. It only guides the moves, so any value is valid.
    double extra_rate(std::uint32_t error) const { return extra_rates_[error]; }
    double total_extra_rate() const { return total_extra_rate_; }
    /// Picks an error by its extra rate, of which there must be some.
    std::uint32_t pick_extra(Random& random) const { return extras_.pick(random()); }

  private:
    std::vector<double> factors_;
    std::vector<double> extra_rates_;
    double total_extra_rate_ = 0;
    AliasTable extras_;
    std::size_t largest_gap_ = 0;
};

}  // namespace libmatching::detail

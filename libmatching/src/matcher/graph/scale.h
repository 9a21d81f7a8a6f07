#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// A weight, path length, dual or time, in integer units.
using Distance = std::int64_t;

/// The finite lengths of a graph add up to at most this, which so bounds every path, dual and time.
inline constexpr Distance kMaxTotalLength = Distance{1} << 57;
inline constexpr int kInfiniteBit = 60;
/// The length of an edge that cannot be used. Subtracting duals from it, and halving, leaves it "far".
inline constexpr Distance kInfinite = Distance{1} << kInfiniteBit;

inline bool is_far(Distance distance) {
    return distance >= kInfinite / 4;
}

/// The map from the sizes of real weights to integer lengths, and back.
///
/// Lengths are even, which keeps every dual and event time whole. The unit is a power of two, so integer
/// weights are exact. Weights too heavy to share that unit form tiers: a tier's weights are multiples of a
/// step that outweighs all lighter edges together, so any length that does the same ranks corrections alike.
class Scale {
  public:
    /// Chooses the scale for `weights`, and writes their lengths. Throws `InvalidInput` if none fits.
    void fit(Span<const double> weights, std::vector<Distance>& lengths);

    /// The length of a weight that the scale was not fitted to, or -1 if it needs another scale.
    Distance try_length(double weight) const {
        const double size = std::abs(weight);
        if (std::isinf(size)) return kInfinite;
        if (size == 0) return 0;
        const double units = size * per_unit_;
        if (!(tiers_.empty() && units >= kFewestUnits && units <= kFittedTotal)) return -1;
        // This rounds as `linear_length` does, but with no call.
        return units < 0x1p52 ? 2 * static_cast<Distance>((units + 0x1p52) - 0x1p52) : linear_length(size);
    }

    /// An even length that stands for more than `size`; `kInfinite` if the scale cannot say.
    Distance length_above(double size) const {
        return tiers_.empty() && size * per_unit_ < kFittedTotal ? linear_length(size) + 2 : kInfinite;
    }

    /// False if there are tiers. A weight that falls between them has no length.
    bool is_linear() const { return tiers_.empty(); }

    /// The length of a weight that the scale was fitted to, or if it is linear of any lighter one, however coarsely it
    /// rounds.
    Distance nearest_length(double size) const;

    /// How much heavier one set of edges is than another, from the sums of their lengths.
    double difference(Distance length, Distance other) const {
        double real = 0;
        for (const Tier& tier : tiers_) {
            const Distance steps = length / tier.step_length - other / tier.step_length;
            real += static_cast<double>(steps) * tier.step;
            length %= tier.step_length;
            other %= tier.step_length;
        }
        return real + static_cast<double>(length - other) * unit_ / 2;
    }

    double to_real(Distance length) const { return difference(length, 0); }

    /// The most that fitted lengths add up to, rounding aside. The rest of the range is for changes.
    static constexpr double kFittedTotal = 0x1p54;

  private:
    /// A weight that would round to fewer units than this deserves a finer scale.
    static constexpr double kFewestUnits = 0x1p10;

    struct Tier {
        double lightest;
        double step;
        Distance step_length;
    };

    Distance linear_length(double size) const { return 2 * std::llrint(std::min(size * per_unit_, kFittedTotal)); }
    void choose_unit(double lightest, double total);
    void fit_wide_range(Span<const double> weights);

    double unit_ = 1;  ///< The real weight of length 2.
    double per_unit_ = 1;
    std::vector<Tier> tiers_;  ///< Heaviest first. Empty for all but extreme weights.
    std::vector<double> sizes_, sums_;
};

}  // namespace libmatching::detail

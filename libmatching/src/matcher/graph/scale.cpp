#include "matcher/graph/scale.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "util/message.h"

namespace libmatching::detail {
namespace {

// The unit, as a share of a weight: of the lightest where the range allows, and of the median at worst.
constexpr double kFinestUnit = 0x1p-32;
constexpr double kGoodUnit = 0x1p-24;
constexpr double kCoarsestUnit = 0x1p-16;

constexpr double kLargest = std::numeric_limits<double>::max();

double power_of_two_below(double x) {
    return std::ldexp(1.0, std::ilogb(std::clamp(x, 0x1p-1000, 0x1p1000)));
}

double greatest_common_divisor(double a, double b) {
    while (b != 0) a = std::exchange(b, std::fmod(a, b));
    return a;
}

bool is_multiple(double size, double unit) {
    return std::fmod(size, unit) == 0;
}

}  // namespace

void Scale::fit(Span<const double> weights, std::vector<Distance>& lengths) {
    double lightest = kLargest;
    double total = 0;
    for (const double weight : weights) {
        const double size = std::isinf(weight) ? 0 : std::abs(weight);
        lightest = std::min(lightest, size > 0 ? size : kLargest);
        total += size;
    }
    tiers_.clear();
    choose_unit(total > 0 ? lightest : 1, total);
    if (unit_ > std::min(lightest * kGoodUnit, 1.0)) fit_wide_range(weights);
    lengths.resize(weights.size());
    for (std::size_t i = 0; i < weights.size(); ++i) lengths[i] = nearest_length(std::abs(weights[i]));
}

Distance Scale::nearest_length(double size) const {
    if (std::isinf(size)) return kInfinite;
    for (const Tier& tier : tiers_) {
        if (size >= tier.lightest) return static_cast<Distance>(size / tier.step) * tier.step_length;
    }
    return linear_length(size);
}

void Scale::choose_unit(double lightest, double total) {
    const double wanted = power_of_two_below(std::min(lightest, 1.0) * kFinestUnit);
    unit_ = std::max(wanted, 2 * power_of_two_below(total / kFittedTotal));
    per_unit_ = 1 / unit_;
}

void Scale::fit_wide_range(Span<const double> weights) {
    sizes_.clear();
    for (const double weight : weights) {
        if (weight != 0 && !std::isinf(weight)) sizes_.push_back(std::abs(weight));
    }
    std::sort(sizes_.begin(), sizes_.end());
    sums_.resize(sizes_.size());
    std::partial_sum(sizes_.begin(), sizes_.end(), sums_.begin());

    // Peel tiers off the top. `stretch` bounds how many times they multiply the total length of the rest.
    std::size_t rest = sizes_.size();
    double stretch = 1;
    double step = 0;
    for (std::size_t i = rest - 1; i > 0; --i) {
        step = greatest_common_divisor(sizes_[i], step);
        if (step < sizes_[0]) break;
        if (step * 0x1p-10 <= sums_[i - 1]) continue;
        double steps = 0;
        for (; rest > i; --rest) steps += sizes_[rest - 1] / step;
        tiers_.push_back({sizes_[i], step, static_cast<Distance>(std::min(steps, kFittedTotal))});
        stretch *= steps + 2;
        step = 0;
    }

    const double total = sums_[rest - 1] * stretch;
    choose_unit(sizes_[0], total);
    const Span<const double> linear(sizes_.data(), rest);
    const bool exact = std::all_of(linear.begin(), linear.end(), [&](double s) { return is_multiple(s, unit_); });
    if (!(total <= kLargest) || (!exact && unit_ > linear[(rest - 1) / 2] * kCoarsestUnit)) {
        throw InvalidInput(message("edge weights from ", sizes_.front(), " to ", sizes_.back(),
                                   " span too wide a range to decode exactly; give edges that must not be "
                                   "used an infinite weight"));
    }

    // Each tier holds its count of steps so far. Its step must be longer than everything below it.
    Distance below = 0;
    for (const double size : linear) below += linear_length(size);
    for (auto tier = tiers_.rbegin(); tier != tiers_.rend(); ++tier) {
        const Distance steps = std::exchange(tier->step_length, below + 2);
        below += steps * tier->step_length;
    }
}

}  // namespace libmatching::detail

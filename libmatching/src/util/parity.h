// Sets and probabilities under addition modulo 2.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// Sorts `items` and keeps one of each that occurs an odd number of times.
inline void cancel_pairs(std::vector<std::uint32_t>& items) {
    if (items.size() < 2) return;
    std::sort(items.begin(), items.end());
    std::size_t kept = 0;
    for (const std::uint32_t item : items) {
        if (kept > 0 && items[kept - 1] == item) {
            --kept;
        } else {
            items[kept++] = item;
        }
    }
    items.resize(kept);
}

/// Adds `more` to `items` modulo 2, leaving them sorted.
inline void toggle_all(std::vector<std::uint32_t>& items, Span<const std::uint32_t> more) {
    items.insert(items.end(), more.begin(), more.end());
    cancel_pairs(items);
}

/// Sets `sum` to the items in exactly one of two sorted sets.
inline void sum_of_sorted(Span<const std::uint32_t> a, Span<const std::uint32_t> b, std::vector<std::uint32_t>& sum) {
    sum.clear();
    std::set_symmetric_difference(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(sum));
}

/// The probability that exactly one of two independent events happens.
inline double either_probability(double p, double q) {
    return p * (1 - q) + q * (1 - p);
}

inline double weight_of_probability(double p) {
    const double odds = (1 - p) / p;
    return std::isinf(odds) ? -std::log(p) : std::log(odds);
}

}  // namespace libmatching::detail

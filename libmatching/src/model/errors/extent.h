#pragma once

#include <algorithm>
#include <cstdint>

namespace libmatching::detail {

/// What one pass through some of a model's instructions amounts to. No number goes past `kHuge`.
struct Extent {
    static constexpr std::uint64_t kHuge = std::uint64_t{1} << 62;

    std::uint64_t size = 0;  ///< Instructions, arguments and targets, with `repeat` blocks unrolled.
    std::uint64_t shift = 0;
    std::uint64_t num_detectors = 0;
    std::uint64_t first_flipped = kHuge;  ///< The lowest detector of any error, where the caller keeps track.

    static std::uint64_t sum(std::uint64_t a, std::uint64_t b) { return std::min(a + b, kHuge); }
    static std::uint64_t product(std::uint64_t a, std::uint64_t b) { return b != 0 && a > kHuge / b ? kHuge : a * b; }

    void add_detector(std::uint64_t id) {
        num_detectors = std::max(num_detectors, sum(shift, id + 1));
        ++size;
    }

    /// Adds some passes through other instructions.
    Extent& append(const Extent& other, std::uint64_t times = 1) {
        if (times > 0 && other.num_detectors > 0) {
            first_flipped = std::min(first_flipped, sum(shift, other.first_flipped));
            num_detectors =
                std::max(num_detectors, sum(sum(shift, product(times - 1, other.shift)), other.num_detectors));
        }
        shift = sum(shift, product(times, other.shift));
        size = sum(size, product(times, other.size + 1));
        return *this;
    }
};

}  // namespace libmatching::detail

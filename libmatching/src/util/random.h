#pragma once

#include <array>
#include <cstdint>

#include "util/bits.h"

namespace libmatching::detail {

/// Blackman and Vigna's xoshiro256++. The standard's engines are several times slower to run, and far slower to seed.
class Random {
  public:
    using State = std::array<std::uint64_t, 4>;

    explicit Random(const State& state) : state_(state) {}

    /// One of a seed's streams. The two numbers go through SplitMix64's mixer, so no two streams start alike.
    Random(std::uint64_t seed, std::uint64_t stream) {
        constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
        std::uint64_t a = scrambled(seed + kGolden);
        std::uint64_t b = scrambled(stream + 2 * kGolden);
        for (std::uint64_t& word : state_) {
            // A Feistel round loses nothing of the pair.
            word = a ^ scrambled(b + kGolden);
            a = b;
            b = word;
        }
    }

    std::uint64_t operator()() {
        auto& [a, b, c, d] = state_;
        const std::uint64_t result = rotated(a + d, 23) + a;
        const std::uint64_t shifted = b << 17;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = rotated(d, 45);
        return result;
    }

    /// Above 0, and at most 1.
    double uniform() { return static_cast<double>(static_cast<std::int64_t>((*this)() >> 11) + 1) * 0x1p-53; }

  private:
    static std::uint64_t rotated(std::uint64_t word, int by) { return word << by | word >> (64 - by); }

    State state_{};
};

}  // namespace libmatching::detail

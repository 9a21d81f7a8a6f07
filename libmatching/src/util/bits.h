// Bit tricks and hints that C++17 has no portable spelling for.
#pragma once

#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace libmatching::detail {

/// The position of the lowest set bit of a word that is not zero.
inline std::uint32_t lowest_bit(std::uint64_t word) {
#ifdef _MSC_VER
    unsigned long index = 0;
    _BitScanForward64(&index, word);
    return index;
#else
    return static_cast<std::uint32_t>(__builtin_ctzll(word));
#endif
}

inline std::uint32_t highest_bit(std::uint64_t word) {
#ifdef _MSC_VER
    unsigned long index = 0;
    _BitScanReverse64(&index, word);
    return index;
#else
    return static_cast<std::uint32_t>(63 - __builtin_clzll(word));
#endif
}

/// Spreads the bits of a word, as SplitMix64 does to its state.
inline std::uint64_t scrambled(std::uint64_t word) {
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    return word ^ word >> 31;
}

/// The high half of the 128-bit product.
inline std::uint64_t high_product(std::uint64_t a, std::uint64_t b) {
#ifdef _MSC_VER
    return __umulh(a, b);
#else
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::uint64_t>(Wide{a} * b >> 64);
#endif
}

/// Divides by one number many times, with a multiplication each.
class Divisor {
  public:
    explicit Divisor(std::uint32_t divisor) : inverse_(UINT64_MAX / divisor) {}

    std::uint32_t quotient(std::uint32_t number) const {
        return static_cast<std::uint32_t>(high_product(std::uint64_t{number} + 1, inverse_));
    }

  private:
    std::uint64_t inverse_;
};

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

/// `condition ? a : b` with no branch, for conditions that a processor cannot predict.
template <class Integer>
Integer pick(bool condition, Integer a, Integer b) {
    return b ^ ((a ^ b) & (Integer{0} - static_cast<Integer>(condition)));
}

}  // namespace libmatching::detail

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

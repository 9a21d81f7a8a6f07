// Rows of bits, eight to a byte, lowest first.
#pragma once

#include <cstddef>
#include <cstdint>

#include "libmatching/batch.h"

namespace libmatching::detail {

inline constexpr std::uint64_t kLowBitOfEachByte = 0x0101010101010101;

/// Packs a word whose bytes are each 0 or 1. The product gathers them in its top byte.
inline std::uint8_t gather_low_bits(std::uint64_t word) {
    return static_cast<std::uint8_t>(word * 0x0102040810204080 >> 56);
}

inline bool get_bit(const std::uint8_t* row, std::size_t index) {
    return (row[index / 8] >> (index % 8) & 1) != 0;
}

inline void flip_bit(std::uint8_t* row, std::size_t index) {
    row[index / 8] ^= static_cast<std::uint8_t>(1U << (index % 8));
}

/// Takes a byte of 0 or 1 for each bit of the row.
inline void flip_bits(std::uint8_t* row, Span<const std::uint8_t> flips) {
    for (std::size_t index = 0; index < flips.size(); ++index)
        row[index / 8] ^= static_cast<std::uint8_t>(flips[index] << (index % 8));
}

}  // namespace libmatching::detail

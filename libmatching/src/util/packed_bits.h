// Rows of bits, eight to a byte, lowest first.
#pragma once

#include <cstddef>
#include <cstdint>

namespace libmatching::detail {

inline std::size_t bytes_for(std::size_t num_bits) {
    return (num_bits + 7) / 8;
}

inline bool get_bit(const std::uint8_t* row, std::size_t index) {
    return (row[index / 8] >> (index % 8) & 1) != 0;
}

inline void flip_bit(std::uint8_t* row, std::size_t index) {
    row[index / 8] ^= static_cast<std::uint8_t>(1U << (index % 8));
}

}  // namespace libmatching::detail

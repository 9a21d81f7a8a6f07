// Rows of bits, eight to a byte, lowest first.
#pragma once

#include <cstddef>
#include <cstdint>

#include "libmatching/batch.h"

namespace libmatching::detail {

inline bool get_bit(const std::uint8_t* row, std::size_t index) {
    return (row[index / 8] >> (index % 8) & 1) != 0;
}

inline void flip_bit(std::uint8_t* row, std::size_t index) {
    row[index / 8] ^= static_cast<std::uint8_t>(1U << (index % 8));
}

}  // namespace libmatching::detail

// The two loops that touch every bit of the input, in a portable form and in vector forms.
#pragma once

#include <cstddef>
#include <cstdint>

namespace libmatching::detail {

struct BitScanner {
    /// How many entries past the last position `find_set_bits` may overwrite.
    static constexpr std::size_t kSlack = 64;

    /// Writes the positions of the set bits, ascending, and returns how many there are.
    std::size_t (*find_set_bits)(const std::uint8_t* bytes, std::size_t num_bytes, std::uint32_t* positions);
    /// Packs bytes into bits, padding the last byte with zeros. Returns false if any is not 0 or 1.
    bool (*pack)(const std::uint8_t* bytes, std::size_t num_bytes, std::uint8_t* packed);

    static BitScanner portable();
    /// The fastest that this processor runs.
    static BitScanner best();
};

}  // namespace libmatching::detail

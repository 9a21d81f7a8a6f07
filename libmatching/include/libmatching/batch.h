#pragma once

#include <functional>

#include "libmatching/types.h"

namespace libmatching {

/// How many cores this process may use.
LIBMATCHING_API std::size_t cores_allowed();

/// As a number of threads: every core allowed.
inline constexpr std::size_t kAllThreads = 0;

/// The length of a bit-packed row.
constexpr std::size_t bytes_for(std::size_t num_bits) {
    return (num_bits + 7) / 8;
}

/// Many shots and the buffers for their results, all owned by the caller. Every array has one row per shot,
/// with no gaps. A bit-packed row is padded to whole bytes, and bit `i` is `row[i / 8] >> (i % 8) & 1`.
struct Batch {
    std::size_t num_shots = 0;
    const std::uint8_t* shots = nullptr;
    std::size_t bytes_per_shot = 0;  ///< Enough for the detectors, and at most enough for all nodes.
    bool bit_packed_shots = true;    ///< If false, each byte is one bit: 0 or 1.

    std::uint8_t* predictions = nullptr;  ///< One bit per fault id.
    bool bit_packed_predictions = true;
    double* weights = nullptr;  ///< Optional: the weight of each correction.

    std::size_t threads = 1;  ///< Or `kAllThreads`. Results never depend on it.
    /// The number that error messages give the first shot, for a batch that is part of a longer stream.
    std::size_t first_shot_number = 0;
    /// Optional: called on the calling thread about every 50 ms. What it throws ends the batch.
    std::function<void()> poll;
};

}  // namespace libmatching

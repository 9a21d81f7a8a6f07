#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "libmatching/types.h"

namespace libmatching::detail {

/// Stim's formats for files of shots. docs/formats.md describes them.
enum class ShotFormat : std::uint8_t { k01, kB8, kR8, kPtb64, kHits, kDets };

/// `ptb64` stores shots in groups of this many.
inline constexpr std::size_t kShotsPerGroup = 64;

/// Throws `InvalidInput` for a name that is not Stim's for one of the formats.
ShotFormat shot_format_named(std::string_view name);

/// Encodes bit-packed rows of observables. For `ptb64`, they must be whole groups.
std::string format_predictions(ShotFormat format, const std::uint8_t* rows, std::size_t num_shots,
                               std::size_t num_bits);

}  // namespace libmatching::detail

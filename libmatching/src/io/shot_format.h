#pragma once

#include "libmatching/shot_files.h"

namespace libmatching::detail {

/// `ptb64` stores shots in groups of this many.
inline constexpr std::size_t kShotsPerGroup = 64;

}  // namespace libmatching::detail

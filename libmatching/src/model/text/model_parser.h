#pragma once

#include <string_view>

#include "model/errors/program.h"

namespace libmatching::detail {

/// Throws `InvalidInput` if a text is too long.
void check_model_size(std::uintmax_t num_bytes);

/// Parses Stim's detector error model format, and checks the limits without unrolling anything.
ModelProgram parse_model(std::string_view text);

}  // namespace libmatching::detail

#pragma once

#include <string_view>

#include "model/program.h"

namespace libmatching::detail {

/// Parses Stim's detector error model format, and checks the limits without unrolling anything.
ModelProgram parse_model(std::string_view text);

}  // namespace libmatching::detail

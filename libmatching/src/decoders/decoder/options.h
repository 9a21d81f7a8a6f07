#pragma once

#include "libmatching/decoder.h"

namespace libmatching::detail {

/// Throws `InvalidInput` unless the options go together.
void check_options(const DecodeOptions& options, bool with_gaps);

/// How a chosen decoder matches. Throws `InvalidInput` unless its settings go together.
DecodeOptions options_of(const DecoderChoice& choice);

}  // namespace libmatching::detail

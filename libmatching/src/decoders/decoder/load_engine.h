// Chooses how a model's errors are decomposed, and makes a decoder's engine.
#pragma once

#include "decoders/decoder/loaded_decoder.h"

namespace libmatching::detail {

/// Sets the engine of a decoder that has its choice, what that uses, and the warnings. The other arguments are
/// as for the decoder's constructor.
void load_engine(LoadedDecoder& decoder, const ErrorModel& written, const std::vector<double>* own_probabilities,
                 const Colouring* known);

}  // namespace libmatching::detail

#include "libmatching/older_decoders.h"

#include "decoders/decoder/loaded_decoder.h"

libmatching::Predictor::Predictor(const ErrorModel& model, const DecoderChoice& choice)
    : decoder_(detail::LoadedDecoder::without_decomposing(model, choice)) {}

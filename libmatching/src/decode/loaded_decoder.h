#pragma once

#include <memory>

#include "batch/engine.h"
#include "libmatching/predictor.h"

namespace libmatching::detail {

/// The engine that a choice names, on a model, and what to ask of it.
struct LoadedDecoder {
    LoadedDecoder(const ErrorModel& model, const DecoderChoice& choice);

    /// As `Predictor::decode_batch`.
    void decode_batch(const Batch& batch, double* gaps, double max_gap) const;

    DecodeOptions options;
    std::vector<std::string> warnings;
    std::unique_ptr<const Engine> engine;
};

}  // namespace libmatching::detail

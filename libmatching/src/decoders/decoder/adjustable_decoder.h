#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "decoders/batch/engine.h"
#include "model/errors/leakage.h"
#include "util/jagged.h"

namespace libmatching::detail {

struct Colouring;
struct LoadedDecoder;

/// A decoder for shots that bring their own probabilities. It checks those, and hands the ones that differ from the
/// model's to an engine that knows each error by its id.
///
/// That engine has an edge even for an error that the model says never happens, or always does. It lacks the errors
/// that flip no detector, which are applied here.
class AdjustableDecoder {
  public:
    /// `colouring` is null unless the model is decoded as a colour code.
    AdjustableDecoder(const ErrorModel& model, const DecoderChoice& choice, const Colouring* colouring);
    AdjustableDecoder(const AdjustableDecoder&) = delete;
    AdjustableDecoder& operator=(const AdjustableDecoder&) = delete;
    ~AdjustableDecoder();

    /// The options of both must be from `options_for`. The probabilities are the caller's.
    double decode_one(SingleShot shot) const;
    void decode_batch(const Batch& batch, const DecodeOptions& options, const BatchExtras& extras) const;

  private:
    /// Errors that flip the same observables, and no detector.
    struct Undetectable {
        std::vector<FaultId> observables;
        std::vector<std::uint32_t> errors;
    };

    ErrorModel with_placeholders(const ErrorModel& model);
    /// The result lists its errors, and lasts until this thread's next call.
    ShotProbabilities checked(const ShotProbabilities& given) const;
    const Engine& engine_for(const DecodeOptions& options) const;
    double apply_undetectable(const ShotProbabilities& own, std::uint8_t* prediction, bool bit_packed,
                              double* gaps) const;

    std::optional<Leakage> leakage_;
    std::vector<double> written_;        ///< By error.
    std::vector<double> probabilities_;  ///< The same, with leakage converted.
    std::vector<Undetectable> undetectable_;
    std::unique_ptr<const LoadedDecoder> loaded_;
};

}  // namespace libmatching::detail

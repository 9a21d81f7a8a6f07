#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "libmatching/belief_decoder.h"
#include "libmatching/decoder.h"
#include "libmatching/ensemble_decoder.h"

namespace libmatching {

enum class DecoderKind : std::uint8_t { kMatching, kCorrelated, kBelief, kEnsemble };

/// Takes "matching", "correlated", "belief" or "ensemble". Throws `InvalidInput` for any other name.
LIBMATCHING_API DecoderKind decoder_kind_named(std::string_view name);

/// One of the library's decoders, and its settings.
struct LIBMATCHING_API DecoderChoice {
    DecoderKind kind = DecoderKind::kMatching;
    Method method = Method::kExact;
    std::size_t num_neighbours = kDefaultNumNeighbours;  ///< For `Method::kLocal`.
    std::size_t max_iterations = kDefaultMaxIterations;  ///< For `DecoderKind::kBelief`.
    std::size_t members = kDefaultMembers;               ///< For `DecoderKind::kEnsemble`, as is the seed.
    std::uint64_t seed = 0;

    /// What results call it, such as "libmatching-correlated". Throws `InvalidInput` if the settings do not combine.
    std::string name() const;
};

/// Any decoder, for callers that have an error model and want its observables predicted.
/// It gives the same guarantees on threads, determinism and errors as `Decoder`.
class LIBMATCHING_API Predictor {
  public:
    explicit Predictor(const ErrorModel& model, const DecoderChoice& choice = {});
    Predictor(Predictor&& other) noexcept;
    Predictor& operator=(Predictor&& other) noexcept;
    ~Predictor();

    std::size_t num_detectors() const;
    std::size_t num_observables() const;

    /// What this decoder leaves unused of the model, as `Graph::warnings` says it.
    const std::vector<std::string>& warnings() const;

    /// `gaps`, if given, gets a row a shot, as `Decoder::decode_with_gaps` writes it.
    void decode_batch(const Batch& batch, double* gaps = nullptr, double max_gap = kNoMaxGap) const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching

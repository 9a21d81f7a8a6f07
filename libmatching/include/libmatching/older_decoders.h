// The classes that came before `Decoder` took a model and a kind. They forward to it, but do not decompose hyperedges.
#pragma once

#include "libmatching/decoder.h"

namespace libmatching {

class LIBMATCHING_API Predictor {
  public:
    explicit Predictor(const ErrorModel& model, const DecoderChoice& choice = {});

    const Decoder& decoder() const { return decoder_; }
    std::size_t num_detectors() const { return decoder_.num_detectors(); }
    std::size_t num_observables() const { return decoder_.num_observables(); }
    const std::vector<std::string>& warnings() const { return decoder_.warnings(); }

    void decode_batch(const Batch& batch, double* gaps = nullptr, double max_gap = kNoMaxGap) const {
        decoder_.decode_batch(batch, {Method::kExact, kDefaultNumNeighbours, false, max_gap}, {nullptr, gaps});
    }

  private:
    Decoder decoder_;
};

class LIBMATCHING_API BeliefDecoder {
  public:
    explicit BeliefDecoder(const ErrorModel& model, std::size_t max_iterations = kDefaultMaxIterations)
        : own_(model, {DecoderKind::kBelief, Method::kExact, kDefaultNumNeighbours, max_iterations}) {}

    std::size_t num_detectors() const { return own_.num_detectors(); }
    std::size_t num_observables() const { return own_.num_observables(); }

    double decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const {
        return own_.decoder().decode(defects, prediction);
    }
    void decode_batch(const Batch& batch) const { own_.decode_batch(batch); }

  private:
    Predictor own_;
};

class LIBMATCHING_API EnsembleDecoder {
  public:
    explicit EnsembleDecoder(const ErrorModel& model, std::size_t members = kDefaultMembers, std::uint64_t seed = 0)
        : own_(model,
               {DecoderKind::kEnsemble, Method::kExact, kDefaultNumNeighbours, kDefaultMaxIterations, members, seed}) {}

    std::size_t num_detectors() const { return own_.num_detectors(); }
    std::size_t num_observables() const { return own_.num_observables(); }

    double decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const {
        return own_.decoder().decode(defects, prediction);
    }
    void decode_batch(const Batch& batch, double* gaps = nullptr, double max_gap = kNoMaxGap) const {
        own_.decode_batch(batch, gaps, max_gap);
    }

  private:
    Predictor own_;
};

}  // namespace libmatching

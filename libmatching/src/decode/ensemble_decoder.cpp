#include "libmatching/ensemble_decoder.h"

#include "decode/loaded_decoder.h"
#include "ensemble/ensemble_engine.h"

namespace libmatching {

struct EnsembleDecoder::Impl : detail::LoadedDecoder {
    using LoadedDecoder::LoadedDecoder;
};

EnsembleDecoder::EnsembleDecoder(const ErrorModel& model, std::size_t members, std::uint64_t seed) {
    DecoderChoice choice{DecoderKind::kEnsemble};
    choice.members = members;
    choice.seed = seed;
    impl_ = std::make_unique<Impl>(model, choice);
}
EnsembleDecoder::EnsembleDecoder(EnsembleDecoder&& other) noexcept = default;
EnsembleDecoder& EnsembleDecoder::operator=(EnsembleDecoder&& other) noexcept = default;
EnsembleDecoder::~EnsembleDecoder() = default;

std::size_t EnsembleDecoder::num_detectors() const {
    return impl_->engine->graph().num_detectors;
}

std::size_t EnsembleDecoder::num_observables() const {
    return impl_->engine->graph().num_fault_ids;
}

double EnsembleDecoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const {
    return static_cast<const detail::EnsembleEngine&>(*impl_->engine).decode_one(defects, prediction);
}

void EnsembleDecoder::decode_batch(const Batch& batch, double* gaps, double max_gap) const {
    impl_->decode_batch(batch, gaps, max_gap);
}

}  // namespace libmatching

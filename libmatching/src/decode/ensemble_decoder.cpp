#include "libmatching/ensemble_decoder.h"

#include "decode/ensemble_engine.h"
#include "decode/options.h"

namespace libmatching {

struct EnsembleDecoder::Impl {
    Impl(const ErrorModel& model, std::size_t members, std::uint64_t seed)
        : engine(detail::EnsembleEngine::graph_of(model), members, seed) {}

    detail::EnsembleEngine engine;
};

EnsembleDecoder::EnsembleDecoder(const ErrorModel& model, std::size_t members, std::uint64_t seed) {
    detail::check_members(members);
    impl_ = std::make_unique<Impl>(model, members, seed);
}
EnsembleDecoder::EnsembleDecoder(EnsembleDecoder&& other) noexcept = default;
EnsembleDecoder& EnsembleDecoder::operator=(EnsembleDecoder&& other) noexcept = default;
EnsembleDecoder::~EnsembleDecoder() = default;

std::size_t EnsembleDecoder::num_detectors() const {
    return impl_->engine.graph().num_detectors;
}

std::size_t EnsembleDecoder::num_observables() const {
    return impl_->engine.graph().num_fault_ids;
}

double EnsembleDecoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_observables());
    return impl_->engine.decode_one(defects, prediction);
}

void EnsembleDecoder::decode_batch(const Batch& batch, double* gaps, double max_gap) const {
    DecodeOptions options;
    options.max_gap = max_gap;
    detail::check_options(options, gaps != nullptr);
    impl_->engine.decode_batch(batch, {options, {nullptr, gaps}});
}

}  // namespace libmatching

#include "libmatching/belief_decoder.h"

#include "belief/belief_engine.h"

namespace libmatching {

struct BeliefDecoder::Impl {
    Impl(const ErrorModel& model, std::size_t max_iterations)
        : engine(detail::BeliefEngine::graph_of(model), max_iterations) {}

    detail::BeliefEngine engine;
};

BeliefDecoder::BeliefDecoder(const ErrorModel& model, std::size_t max_iterations)
    : impl_(std::make_unique<Impl>(model, max_iterations)) {}
BeliefDecoder::BeliefDecoder(BeliefDecoder&& other) noexcept = default;
BeliefDecoder& BeliefDecoder::operator=(BeliefDecoder&& other) noexcept = default;
BeliefDecoder::~BeliefDecoder() = default;

std::size_t BeliefDecoder::num_detectors() const {
    return impl_->engine.graph().num_detectors;
}

std::size_t BeliefDecoder::num_observables() const {
    return impl_->engine.graph().num_fault_ids;
}

double BeliefDecoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const {
    return impl_->engine.decode_one(defects, prediction);
}

void BeliefDecoder::decode_batch(const Batch& batch) const {
    impl_->engine.decode_batch(batch, {{}, {}});
}

}  // namespace libmatching

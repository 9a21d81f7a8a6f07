#include "libmatching/predictor.h"

#include "decode/belief_engine.h"
#include "decode/matching_engine.h"
#include "decode/options.h"

namespace libmatching {

struct Predictor::Impl {
    DecodeOptions options;
    std::vector<std::string> warnings;
    std::unique_ptr<const detail::Engine> engine;
};

Predictor::Predictor(const ErrorModel& model, const DecoderChoice& choice) : impl_(std::make_unique<Impl>()) {
    impl_->options = detail::options_of(choice);
    const bool beliefs = choice.kind == DecoderKind::kBelief;
    const bool correlated = impl_->options.correlations;
    const Graph graph = beliefs ? detail::BeliefEngine::graph_of(model) : Graph::from_error_model(model, correlated);
    impl_->warnings = graph.warnings(beliefs || correlated);
    if (beliefs) {
        impl_->engine = std::make_unique<detail::BeliefEngine>(graph, choice.max_iterations);
    } else {
        impl_->engine = std::make_unique<detail::MatchingEngine>(graph, correlated, kDefaultRowBudget);
    }
}

Predictor::Predictor(Predictor&& other) noexcept = default;
Predictor& Predictor::operator=(Predictor&& other) noexcept = default;
Predictor::~Predictor() = default;

std::size_t Predictor::num_detectors() const {
    return impl_->engine->graph().num_detectors;
}

std::size_t Predictor::num_observables() const {
    return impl_->engine->graph().num_fault_ids;
}

const std::vector<std::string>& Predictor::warnings() const {
    return impl_->warnings;
}

void Predictor::decode_batch(const Batch& batch, double* gaps) const {
    detail::check_options(impl_->options, gaps != nullptr);
    impl_->engine->decode_batch(batch, {impl_->options, {nullptr, gaps}});
}

}  // namespace libmatching

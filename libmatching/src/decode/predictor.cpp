#include "libmatching/predictor.h"

#include "decode/belief_engine.h"
#include "decode/matching_engine.h"
#include "decode/options.h"

namespace libmatching {
namespace {

std::unique_ptr<const detail::Engine> make_engine(const ErrorModel& model, const Graph& graph,
                                                  const DecoderChoice& choice) {
    if (choice.kind == DecoderKind::kBelief) {
        return std::make_unique<detail::BeliefEngine>(model, graph, choice.max_iterations);
    }
    return std::make_unique<detail::MatchingEngine>(graph, graph.has_correlations(), kDefaultRowBudget);
}

}  // namespace

struct Predictor::Impl {
    DecodeOptions options;
    std::vector<std::string> warnings;
    std::unique_ptr<const detail::Engine> engine;
};

Predictor::Predictor(const ErrorModel& model, const DecoderChoice& choice) : impl_(std::make_unique<Impl>()) {
    impl_->options = detail::options_of(choice);
    const Graph graph = Graph::from_error_model(model, impl_->options.correlations);
    impl_->warnings = graph.warnings();
    impl_->engine = make_engine(model, graph, choice);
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

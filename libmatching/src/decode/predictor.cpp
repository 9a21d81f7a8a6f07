#include "libmatching/predictor.h"

#include "belief/belief_engine.h"
#include "decode/loaded_decoder.h"
#include "decode/options.h"
#include "ensemble/ensemble_engine.h"
#include "matching/matching_engine.h"

namespace libmatching {

detail::LoadedDecoder::LoadedDecoder(const ErrorModel& model, const DecoderChoice& choice)
    : options(options_of(choice)) {
    if (choice.kind == DecoderKind::kBelief) {
        const Graph graph = BeliefEngine::graph_of(model);
        warnings = graph.warnings(true);
        engine = std::make_unique<BeliefEngine>(graph, choice.max_iterations);
    } else if (choice.kind == DecoderKind::kEnsemble) {
        const Graph graph = EnsembleEngine::graph_of(model);
        warnings = graph.warnings(true);
        engine = std::make_unique<EnsembleEngine>(graph, choice.members, choice.seed);
    } else {
        const Graph graph = Graph::from_error_model(model, options.correlations);
        warnings = graph.warnings(options.correlations);
        engine = std::make_unique<MatchingEngine>(graph, options.correlations, kDefaultRowBudget);
    }
}

void detail::LoadedDecoder::decode_batch(const Batch& batch, double* gaps, double max_gap) const {
    DecodeOptions capped = options;
    capped.max_gap = max_gap;
    check_options(capped, gaps != nullptr);
    engine->decode_batch(batch, {capped, {nullptr, gaps}});
}

struct Predictor::Impl : detail::LoadedDecoder {
    using LoadedDecoder::LoadedDecoder;
};

Predictor::Predictor(const ErrorModel& model, const DecoderChoice& choice)
    : impl_(std::make_unique<Impl>(model, choice)) {}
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

void Predictor::decode_batch(const Batch& batch, double* gaps, double max_gap) const {
    impl_->decode_batch(batch, gaps, max_gap);
}

}  // namespace libmatching

#include "decode/loaded_decoder.h"

#include "belief/belief_engine.h"
#include "decode/options.h"
#include "ensemble/ensemble_engine.h"
#include "util/message.h"

namespace libmatching::detail {

LoadedDecoder::LoadedDecoder(const ErrorModel& source, const DecoderChoice& chosen) : choice(chosen), model(source) {
    const bool correlations = options_of(choice).correlations;
    if (choice.kind == DecoderKind::kBelief) {
        const Graph own = BeliefEngine::graph_of(source);
        warnings = own.warnings(true);
        engine = std::make_unique<BeliefEngine>(own, choice.max_iterations);
    } else if (choice.kind == DecoderKind::kEnsemble) {
        const Graph own = EnsembleEngine::graph_of(source);
        warnings = own.warnings(true);
        engine = std::make_unique<EnsembleEngine>(own, choice.members, choice.seed);
    } else {
        const Graph own = Graph::from_error_model(source, correlations);
        warnings = own.warnings(correlations);
        engine = std::make_unique<MatchingEngine>(own, correlations, kDefaultRowBudget);
    }
}

// A graph with correlations has two sets of weights, whose rows share the budget.
LoadedDecoder::LoadedDecoder(const Graph& source, std::size_t row_budget_bytes)
    : engine(std::make_unique<MatchingEngine>(source, false, row_budget_bytes / (source.has_correlations() ? 2 : 1))) {
    if (source.has_correlations()) correlated = std::make_unique<MatchingEngine>(source, true, row_budget_bytes / 2);
}

DecodeOptions LoadedDecoder::options_for(DecodeOptions given, bool with_gaps) const {
    if (given.correlations && !correlated && choice.kind != DecoderKind::kCorrelated) {
        throw InvalidInput(model ? "a decoder's kind is fixed when it is made; make one of the kind named correlated"
                                 : "correlated matching needs a graph loaded from an error model with correlations "
                                   "enabled (enable_correlations=True)");
    }
    if (given.method == Method::kExact) {
        given.method = choice.method;
        given.num_neighbours = choice.num_neighbours;
    } else {
        check_has_edges("local and all-pairs matching");
    }
    given.correlations |= choice.kind == DecoderKind::kCorrelated;
    check_options(given, with_gaps);
    return given;
}

void LoadedDecoder::check_has_edges(const char* what) const {
    if (choice.kind == DecoderKind::kMatching || choice.kind == DecoderKind::kCorrelated) return;
    throw InvalidInput(message("only the decoders named matching and correlated take ", what));
}

}  // namespace libmatching::detail

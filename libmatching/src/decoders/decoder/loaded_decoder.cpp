#include "decoders/decoder/loaded_decoder.h"

#include "decoders/decoder/load_engine.h"
#include "decoders/decoder/options.h"
#include "model/errors/leakage.h"
#include "util/message.h"

namespace libmatching::detail {

LoadedDecoder::LoadedDecoder(const ErrorModel& written, const DecoderChoice& chosen,
                             const std::vector<double>* own_probabilities, const Colouring* known)
    : choice(chosen), traits(traits_of(chosen.kind)), model(written) {
    options_of(choice);
    load_engine(*this, written, own_probabilities, known);
}

const Graph& LoadedDecoder::graph() const {
    if (!model) throw InvalidInput("a decoder that is made from a graph does not keep it");
    check_has_edges("per-shot weights");
    return graph_.get([&] { return traits.graph_of(with_leakage_converted(*model)); });
}

const MatchingEngine& LoadedDecoder::on_one_graph(const DecodeOptions& options) const {
    return on_one_graph_.get([&] { return MatchingEngine(graph(), options.correlations, kDefaultRowBudget); });
}

const MatchingEngine& LoadedDecoder::engine_with_edges(const DecodeOptions& options, bool has_weights) const {
    const bool replaces_heralds = has_weights && uses_heralds() && !options.correlations;
    if (uses_regions || uses_compound_graph || colouring != nullptr || replaces_heralds) return on_one_graph(options);
    return static_cast<const MatchingEngine&>(engine_for(options));
}

const AdjustableDecoder& LoadedDecoder::adjustable() const {
    if (!model) throw InvalidInput("a decoder that is made from a graph has no errors to give probabilities to");
    return adjustable_.get([&] { return AdjustableDecoder(*model, choice, colouring); });
}

// A graph with correlations has two sets of weights, whose rows share the budget.
LoadedDecoder::LoadedDecoder(const Graph& source, std::size_t row_budget_bytes)
    : traits(traits_of(DecoderKind::kMatching)),
      engine(std::make_unique<MatchingEngine>(source, false, row_budget_bytes / (source.has_correlations() ? 2 : 1))) {
    if (source.has_correlations()) correlated = std::make_unique<MatchingEngine>(source, true, row_budget_bytes / 2);
}

DecodeOptions LoadedDecoder::options_for(DecodeOptions given, bool with_gaps) const {
    if (given.correlations && !correlated && !traits.has_two_passes()) {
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
    given.correlations |= traits.has_two_passes();
    check_options(given, with_gaps);
    return given;
}

void LoadedDecoder::check_has_edges(const char* what) const {
    if (traits.has_edges) return;
    throw InvalidInput(message("only the decoders named matching and correlated take ", what));
}

}  // namespace libmatching::detail

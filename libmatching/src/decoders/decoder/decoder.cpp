#include "libmatching/decoder.h"

#include "decoders/decoder/loaded_decoder.h"
#include "libmatching/libmatching.h"

namespace libmatching {
namespace {

using namespace detail;

double decode_one(const LoadedDecoder& decoder, const SingleShot& shot) {
    check_one_per_fault_id("prediction", shot.prediction.size(), decoder.engine->graph().num_fault_ids);
    const bool has_weights = has_changes(shot.weights);
    if (has_weights) decoder.check_has_edges("per-shot weights");
    const DecodeOptions options = decoder.options_for(shot.options, shot.want.gaps);
    const Engine& engine = has_weights ? decoder.engine_with_edges(options, has_weights) : decoder.engine_for(options);
    return engine.decode_one({shot.defects, options, shot.weights, shot.want, shot.prediction, shot.gaps});
}

template <class Read>
double read_correction(const LoadedDecoder& decoder, Span<const NodeId> defects, const DecodeOptions& given,
                       const ShotWeights& weights, Want want, Read read) {
    decoder.check_has_edges("requests for edges or pairs");
    const DecodeOptions options = decoder.options_for(given, false);
    return decoder.engine_with_edges(options, has_changes(weights))
        .read_correction(defects, options, weights, want, read);
}

}  // namespace

Decoder::Decoder(std::shared_ptr<const LoadedDecoder> loaded) : loaded_(std::move(loaded)) {}

Decoder::Decoder(const ErrorModel& model, const DecoderChoice& choice)
    : Decoder(LoadedDecoder::without_decomposing(model.decomposed(), choice)) {}

Decoder::Decoder(const Graph& graph, std::size_t row_budget_bytes)
    : loaded_(std::make_shared<const LoadedDecoder>(graph, row_budget_bytes)) {}

std::size_t Decoder::num_nodes() const {
    return loaded_->engine->graph().topology.num_nodes();
}

std::size_t Decoder::num_edges() const {
    return loaded_->uses_compound_graph ? graph().edges().size() : loaded_->engine->graph().topology.num_edges();
}

std::size_t Decoder::num_fault_ids() const {
    return loaded_->engine->graph().num_fault_ids;
}

std::size_t Decoder::num_detectors() const {
    return loaded_->engine->graph().num_detectors;
}

const DecoderChoice& Decoder::choice() const {
    return loaded_->choice;
}

const std::vector<std::string>& Decoder::warnings() const {
    return loaded_->warnings;
}

const Graph& Decoder::graph() const {
    return loaded_->graph();
}

bool Decoder::uses_compound_graph() const {
    return loaded_->uses_compound_graph;
}

std::vector<std::uint8_t> Decoder::colours() const {
    return loaded_->colouring != nullptr ? loaded_->colouring->colours : std::vector<std::uint8_t>();
}

bool Decoder::uses_heralds() const {
    return loaded_->uses_heralds();
}

bool Decoder::uses_regions() const {
    return loaded_->uses_regions;
}

double Decoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options,
                       const ShotWeights& weights) const {
    return decode_one(*loaded_, {defects, options, weights, {/*weight=*/true}, prediction, nullptr});
}

void Decoder::predict(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options,
                      const ShotWeights& weights) const {
    decode_one(*loaded_, {defects, options, weights, {}, prediction, nullptr});
}

double Decoder::decode_with_gaps(Span<const NodeId> defects, Span<std::uint8_t> prediction, Span<double> gaps,
                                 const DecodeOptions& options, const ShotWeights& weights) const {
    check_one_per_fault_id("gaps", gaps.size(), num_fault_ids());
    return decode_one(*loaded_, {defects, options, weights, {/*weight=*/true, /*gaps=*/true}, prediction, gaps.data()});
}

double Decoder::decode_given(const ShotProbabilities& probabilities, Span<const NodeId> defects,
                             Span<std::uint8_t> prediction, Span<double> gaps, const DecodeOptions& options) const {
    check_one_per_fault_id("prediction", prediction.size(), num_fault_ids());
    if (!gaps.empty()) check_one_per_fault_id("gaps", gaps.size(), num_fault_ids());
    const Want want{/*weight=*/true, /*gaps=*/!gaps.empty()};
    return loaded_->adjustable().decode_one(
        {defects, loaded_->options_for(options, want.gaps), {}, want, prediction, gaps.data(), probabilities});
}

double Decoder::decode_to_edges(Span<const NodeId> defects, std::vector<EdgeId>& edges, const DecodeOptions& options,
                                const ShotWeights& weights) const {
    return read_correction(*loaded_, defects, options, weights, {/*weight=*/true, /*gaps=*/false, /*edges=*/true},
                           [&](ShotDecoder& solved) { solved.write_edges(edges); });
}

double Decoder::decode_to_pairs(Span<const NodeId> defects, std::vector<std::pair<NodeId, NodeId>>& pairs,
                                const DecodeOptions& options, const ShotWeights& weights) const {
    const Want want{/*weight=*/true, /*gaps=*/false, /*edges=*/false, /*pairs=*/true};
    return read_correction(*loaded_, defects, options, weights, want,
                           [&](ShotDecoder& solved) { solved.write_pairs(pairs); });
}

void Decoder::decode_batch(const Batch& batch, const DecodeOptions& options, const BatchExtras& extras) const {
    if (extras.shot_weights) loaded_->check_has_edges("per-shot weights");
    const DecodeOptions own = loaded_->options_for(options, extras.gaps != nullptr);
    if (extras.shot_probabilities) {
        if (extras.shot_weights)
            throw InvalidInput("a shot takes weights for edges or probabilities for errors, not both");
        return loaded_->adjustable().decode_batch(batch, own, extras);
    }
    const Engine& engine =
        extras.shot_weights ? loaded_->engine_with_edges(own, /*has_weights=*/true) : loaded_->engine_for(own);
    engine.decode_batch(batch, {own, extras});
}

void Decoder::precompute_all_pairs() const {
    const DecodeOptions options = loaded_->options_for({Method::kAllPairs}, false);
    loaded_->engine_for(options).prepare({options, {}});
}

const char* version() {
    return LIBMATCHING_VERSION;
}

}  // namespace libmatching

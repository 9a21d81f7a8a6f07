#include "decoders/decoder/batch_decoder.h"

#include <algorithm>

#include "util/message.h"

namespace libmatching::detail {
namespace {

/// Bounds the memory for the observables of a batch.
constexpr std::size_t kMostObservableBits = 1 << 18;

void decode_with(const Engine& engine, const DecodeOptions& options, const ShotList& shots, std::uint8_t* predictions,
                 double* gaps) {
    Batch batch;
    batch.predictions = predictions;
    const BatchExtras extras{nullptr, gaps};
    const ChunkOutput output(batch, extras.gaps, options.max_gap, engine.graph().num_fault_ids, 0);
    output.clear(shots.num_shots);
    try {
        engine.with_worker([&](Worker& worker) { worker.decode(shots, {options, extras}, output); });
    } catch (const NoSolution& error) {
        // The number in the message is the shot's place in this batch, which tells the user nothing.
        const std::string_view text = error.what();
        throw NoSolution(message("the decoder's model cannot explain a shot. ", text.substr(0, text.rfind(" (shot "))));
    }
}

}  // namespace

BatchDecoder::BatchDecoder(const Decoder& decoder, std::optional<double> max_gap)
    : gives_gaps(max_gap), own(&LoadedDecoder::of(decoder)) {
    const Engine& engine = *own->engine;
    const DecodeOptions options = own->options_for({Method::kExact, 0, false, max_gap.value_or(kNoMaxGap)}, gives_gaps);
    decode = [decoder, options](const ShotList& shots, std::uint8_t* predictions, double* gaps) {
        decode_with(*LoadedDecoder::of(decoder).engine, options, shots, predictions, gaps);
    };
    double some_gap = 0;
    const BatchExtras extras{nullptr, gives_gaps ? &some_gap : nullptr};
    most_shots = std::min(engine.prepare({options, extras}),
                          std::max<std::size_t>(kMostObservableBits / decoder.num_observables(), 1));
    is_read = engine.nodes_read({options, extras}, /*with_weights=*/false);
    for (NodeId node = 0; node < decoder.num_detectors(); ++node) {
        is_predicted_from.push_back(is_read[node] != 0 && engine.predicts_from(node, options));
    }
    is_minimum_weight =
        !gives_gaps && !own->traits.uses_correlations && options.method != Method::kLocal && !own->uses_regions;
}

}  // namespace libmatching::detail

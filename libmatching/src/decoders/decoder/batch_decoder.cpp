#include "decoders/decoder/batch_decoder.h"

#include <algorithm>

#include "decoders/matching/resuming_decoder.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching::detail {
namespace {

/// Bounds the memory for the observables of a batch.
constexpr std::size_t kMostObservableBits = 1 << 18;
// Of a custom decoder's batches.
constexpr std::size_t kFewestCustomShots = 1024;
constexpr std::size_t kMostCustomShots = 4096;
constexpr std::size_t kMostCustomBytes = 1 << 28;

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

void decode_with(const std::function<void(const Batch&)>& custom, std::size_t shot_bytes, std::size_t num_observables,
                 const ShotList& shots, std::uint8_t* predictions) {
    std::vector<std::uint8_t> rows(shots.num_shots * shot_bytes + 1);  // Even no detectors need an address.
    for (std::size_t i = 0; i < shots.size; ++i) flip_bit(&rows[shots.shots[i] * shot_bytes], shots.nodes[i]);
    const std::size_t row_bytes = bytes_for(num_observables);
    std::fill_n(predictions, shots.num_shots * row_bytes, 0);
    Batch batch;
    batch.num_shots = shots.num_shots;
    batch.shots = rows.data();
    batch.bytes_per_shot = shot_bytes;
    batch.predictions = predictions;
    custom(batch);
    for (std::size_t shot = 1; shot <= shots.num_shots; ++shot) {
        if (predictions[shot * row_bytes - 1] >> ((num_observables - 1) % 8) > 1) {
            throw InvalidInput(message("the custom decoder predicts an observable past the model's ", num_observables,
                                       "; rows are packed with the lowest bit first, as by bitorder='little'"));
        }
    }
}

}  // namespace

BatchDecoder::BatchDecoder(std::function<void(const Batch&)> custom, std::size_t num_detectors,
                           std::size_t num_observables)
    : decode([=, custom = std::move(custom)](const ShotList& shots, std::uint8_t* predictions, double* /*gaps*/,
                                             double /*max_gap*/) {
          decode_with(custom, bytes_for(num_detectors), num_observables, shots, predictions);
      }),
      most_shots(std::min(kMostCustomBytes / bytes_for(num_detectors + num_observables) + 1, kMostCustomShots)),
      fewest_shots(std::min(most_shots, kFewestCustomShots)),
      is_read(num_detectors, 1),
      is_predicted_from(is_read) {}

BatchDecoder::BatchDecoder(const Decoder& decoder, std::optional<double> cap)
    : gives_gaps(cap), max_gap(cap.value_or(kNoMaxGap)), own(&LoadedDecoder::of(decoder)) {
    const Engine& engine = *own->engine;
    const DecodeOptions options = own->options_for({Method::kExact, 0, false, max_gap}, gives_gaps);
    decode = [decoder, options](const ShotList& shots, std::uint8_t* predictions, double* gaps, double own_cap) {
        DecodeOptions capped = options;
        capped.max_gap = own_cap;
        decode_with(*LoadedDecoder::of(decoder).engine, capped, shots, predictions, gaps);
    };
    double some_gap = 0;
    const BatchExtras extras{nullptr, gives_gaps ? &some_gap : nullptr};
    most_shots = std::min(engine.prepare({options, extras}),
                          std::max<std::size_t>(kMostObservableBits / decoder.num_observables(), 1));
    is_read = engine.nodes_read({options, extras}, /*with_weights=*/false);
    for (NodeId node = 0; node < decoder.num_detectors(); ++node) {
        is_predicted_from.push_back(is_read[node] != 0 && engine.predicts_from(node, options));
    }
    is_minimum_weight = !gives_gaps && !own->traits.uses_correlations && options.method != Method::kLocal &&
                        !own->uses_regions && !own->uses_compound_graph && own->colouring == nullptr &&
                        !own->uses_heralds();
    const auto* const matching = dynamic_cast<const MatchingEngine*>(&engine);
    if (matching != nullptr && options.method == Method::kExact && ResumingDecoder::suits(matching->problem()))
        resumable = &matching->problem();
}

}  // namespace libmatching::detail

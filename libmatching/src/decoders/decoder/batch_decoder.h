#pragma once

#include <functional>
#include <optional>

#include "decoders/decoder/loaded_decoder.h"

namespace libmatching::detail {

/// All that an experiment needs of a decoder: predictions for a batch of syndromes. It need have no graph.
struct BatchDecoder {
    /// One of the library's, which must be from a model. It gives gaps if there is a `cap` for them.
    BatchDecoder(const Decoder& decoder, std::optional<double> cap);
    /// A user's, which takes bit-packed rows. Nothing is assumed of it, so it allows no shortcut.
    BatchDecoder(std::function<void(const Batch&)> custom, std::size_t num_detectors, std::size_t num_observables);

    /// Writes a bit-packed row of predictions per shot, and a row of gaps if it gives any. Any thread may call it.
    std::function<void(const ShotList& shots, std::uint8_t* predictions, double* gaps, double max_gap)> decode;
    bool gives_gaps = false;
    double max_gap = kNoMaxGap;    ///< The one that was asked for.
    std::size_t most_shots = 1;    ///< In a batch.
    std::size_t fewest_shots = 1;  ///< With fewer in a batch, the call itself may take much of the time.

    // The rest allow shortcuts.
    const LoadedDecoder* own = nullptr;  ///< Null unless it is one of the library's.
    std::vector<std::uint8_t> is_read;   ///< By detector: 0 if `decode` must not be given it.
    /// By detector: 0 if it is read at most to find out whether a shot has a correction.
    std::vector<std::uint8_t> is_predicted_from;
    /// Whether its answer is just that of a lightest correction in the graph of `own`.
    bool is_minimum_weight = false;
    /// What a `ResumingDecoder` takes to predict as it does. Null if none can.
    const Problem* resumable = nullptr;
};

}  // namespace libmatching::detail

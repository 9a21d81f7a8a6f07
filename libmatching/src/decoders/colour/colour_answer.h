#pragma once

#include <vector>

#include "decoders/colour/parts.h"
#include "libmatching/decoder.h"

namespace libmatching::detail {

/// What a colour code's decoder says of a shot.
struct ColourAnswer {
    /// Starts it from a correction, with no gap known.
    void predict(const Parts& parts, Span<const PartId> correction) {
        prediction.assign(parts.num_observables, 0);
        gaps.assign(parts.num_observables, kNoMaxGap);
        weight = 0;
        for (const PartId part : correction) {
            for (const FaultId id : parts.observables[part]) prediction[id] ^= 1;
        }
    }

    std::vector<std::uint8_t> prediction;  ///< By observable, as is the next.
    std::vector<double> gaps;
    double weight = 0;
};

}  // namespace libmatching::detail

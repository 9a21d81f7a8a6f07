#pragma once

#include <vector>

#include "model/errors/hypergraph.h"

namespace libmatching::detail {

/// Detectors that tell of errors elsewhere, as the herald of an erasure does.
///
/// A herald's edge is observed, so its errors are known to be absent unless it fires, and one of them is present
/// if it does. They are taken to exclude each other, as the outcomes of a noise channel do.
struct Heralds {
    /// From this probability on, an effect is as strong as an erasure's, which is a half but for rounding.
    static constexpr double kErasing = 0.499;

    /// When the herald fires, its errors flip `edge` with this probability.
    struct Effect {
        EdgeId edge;
        double probability;
    };

    Heralds() = default;
    explicit Heralds(const Hypergraph& errors);

    Span<const Effect> effects_of(NodeId detector) const {
        return detector < effects.size() ? effects[detector] : Span<const Effect>();
    }

    Jagged<Effect> effects;                 ///< By detector, up to the last herald. Only on edges not observed.
    std::vector<std::uint8_t> is_heralded;  ///< By error.
    std::vector<std::uint8_t> is_observed;  ///< By edge: whether it is a herald's.
};

}  // namespace libmatching::detail

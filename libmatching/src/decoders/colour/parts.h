#pragma once

#include <optional>
#include <vector>

#include "decoders/colour/colouring.h"
#include "model/errors/hypergraph.h"

namespace libmatching::detail {

using PartId = std::uint32_t;

/// A colour code's errors as sums of *parts*. A part flips detectors of one basis: at most one of each colour, or else
/// two of one colour. So it is an edge in each graph of concatenated matching.
struct Parts {
    /// There are none if so many errors do not fit the colouring that it is of no use.
    static std::optional<Parts> of(const WholeErrors& whole, Colouring colouring);

    /// Gives each of the model's errors an entry of its own in `errors`, with these probabilities by id.
    void trace(const WholeErrors& whole, Span<const double> probabilities);

    Colouring colouring;
    std::size_t num_observables = 0;
    /// By part, ascending, as is the next. After the parts that are matched comes one for each herald.
    Jagged<NodeId> detectors;
    Jagged<FaultId> observables;
    std::size_t num_matched = 0;
    /// Its edges are the parts. It has a row for each whole error.
    Hypergraph errors;

    bool has_new_parts = false;  ///< Whether some are not what any error flips in a basis.
    bool has_guesses = false;    ///< Whether the errors leave the observables of some open.
};

}  // namespace libmatching::detail

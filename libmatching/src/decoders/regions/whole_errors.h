#pragma once

#include <vector>

#include "libmatching/error_model.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// The rows of a model's `ErrorTable`, with their targets sorted by kind and an index by detector.
struct WholeErrors {
    /// `decomposed` is the model with its hyperedges decomposed, which shows its heralds: the detectors with no edge to
    /// another.
    explicit WholeErrors(const ErrorModel& decomposed);

    std::size_t size() const { return probabilities.size(); }
    std::size_t num_detectors() const { return of_detector.size(); }

    std::vector<double> probabilities;  ///< By error, as are the next three.
    Jagged<NodeId> detectors;           ///< Ascending, and without the heralds.
    Jagged<NodeId> heralds;
    Jagged<FaultId> observables;
    Jagged<std::uint32_t> of_detector;       ///< Its errors. A herald has none.
    bool has_leakage;                        ///< As in `ModelProgram`.
    std::vector<std::uint32_t> error_of_id;  ///< By id in the model; or `ErrorTable::kIgnored`.
};

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "libmatching/error_model.h"
#include "util/jagged.h"

namespace libmatching::detail {

struct ErrorList {
    std::size_t size() const { return probabilities.size(); }
    void add(double probability, Span<const NodeId> own_detectors, Span<const FaultId> own_observables) {
        probabilities.push_back(probability);
        detectors.push_back(own_detectors);
        observables.push_back(own_observables);
    }

    std::vector<double> probabilities;
    Jagged<NodeId> detectors;  ///< Ascending, as is the next.
    Jagged<FaultId> observables;
};

/// The rows of a model's `ErrorTable`, with their targets sorted by kind and indexed. Heralds are kept apart from the
/// other detectors.
struct WholeErrors : ErrorList {
    /// `decomposed` is the model with its hyperedges decomposed, which shows its heralds: the detectors with no edge to
    /// another.
    explicit WholeErrors(const ErrorModel& decomposed);
    /// `is_herald` is by detector.
    WholeErrors(const ErrorModel& model, Span<const std::uint8_t> is_herald);

    std::size_t num_detectors() const { return of_detector.size(); }

    Jagged<NodeId> heralds;               ///< By error.
    Jagged<std::uint32_t> of_detector;    ///< Its errors. A herald has none.
    Jagged<std::uint32_t> of_observable;  ///< Its errors.
    bool are_named = true;  ///< Whether each has an observable of its own, so that a prediction is a correction.
    bool has_leakage;       ///< As in `ModelProgram`.
    std::vector<std::uint32_t> error_of_id;  ///< By id in the model; or `ErrorTable::kIgnored`.
};

}  // namespace libmatching::detail

// A decomposition of a model's errors for each observable, which keeps the code's distance across transversal gates.
#pragma once

#include <vector>

#include "decoders/regions/region.h"

namespace libmatching::detail {

/// A model's errors, decomposed to suit some of its observables. Detectors keep their numbers.
struct ObservableDecomposition {
    ErrorModel model;
    std::vector<FaultId> observables;  ///< What the model's own stand for. Ascending.
    /// If they were asked for, by the id of an error in the whole model: its id here, or `Hypergraph::kLeftOut`.
    std::vector<std::uint32_t> places = {};
};

struct RegionDecompositions {
    /// Each observable is in one. Empty if the model's usual decomposition serves all as well.
    std::vector<ObservableDecomposition> decompositions;
    std::vector<FaultId>
        without_region;  ///< These share the usual decomposition. With no decompositions, it has all or none.
};

/// `model` must be from `decomposed`.
RegionDecompositions decompose_by_regions(const ErrorModel& model, Reach reach, bool with_places);

}  // namespace libmatching::detail

// A split of a model's errors for each observable, which keeps the code's distance across transversal gates.
#pragma once

#include <vector>

#include "decoders/regions/region.h"

namespace libmatching::detail {

/// A model's errors, split to suit some of its observables. Detectors keep their numbers.
struct ObservableSplit {
    ErrorModel model;
    std::vector<FaultId> observables;  ///< What the model's own stand for. Ascending.
};

struct RegionSplits {
    /// Each observable is in one. Empty if the model's usual split serves all as well.
    std::vector<ObservableSplit> splits;
    std::vector<FaultId> without_region;  ///< These share the usual split. With no splits, it has all or none.
};

/// `model` must be from `decomposed`.
RegionSplits split_by_regions(const ErrorModel& model, Reach reach);

}  // namespace libmatching::detail

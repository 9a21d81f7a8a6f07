#pragma once

#include <optional>

#include "model/errors/error_table.h"

namespace libmatching::detail {

/// A matching graph for the shots that post-selection keeps, made from the compound model. It serves where the
/// post-selected part is no graph, as in the colour code of a cultivation circuit.
struct CompoundGraph {
    /// Unset if the post-selected part cannot be summed.
    static std::optional<CompoundGraph> of(const ErrorModel& postselected);

    ErrorModel model;   ///< Its errors are decomposed into edges, but for some parts that are left out.
    ErrorTable errors;  ///< Of the compound model, whole. The targets are all detectors, and then the observables.
};

}  // namespace libmatching::detail

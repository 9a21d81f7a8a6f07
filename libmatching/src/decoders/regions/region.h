// The detectors that an observable passes through. docs/algorithm/hyperedges.md has the method.
#pragma once

#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// Detectors that are enough to predict an observable, and on which errors flip edges, or a few edges at once.
struct Region {
    std::vector<NodeId> detectors;  ///< Ascending, as is the next.
    /// Detectors outside it. Multiplied by these, the observable is flipped by no error that lies wholly outside.
    std::vector<NodeId> factors;
};

/// Which detectors a region's decoder reads, besides the factors.
enum class Reach : std::uint8_t {
    kRegion,
    kNeighbours,  ///< Also those that share an error with the region.
    kAll,
};

}  // namespace libmatching::detail

// The detectors that an observable passes through. docs/algorithm/hyperedges.md has the method.
#pragma once

#include <optional>
#include <vector>

#include "decoders/regions/whole_errors.h"

namespace libmatching::detail {

/// Detectors that are enough to predict an observable, and on which errors flip edges, or a few edges at once.
struct Region {
    std::vector<NodeId> detectors;  ///< Ascending, as is the next.
    /// Detectors outside it. Multiplied by these, the observable is flipped by no error that lies wholly outside.
    std::vector<NodeId> factors;
    /// Whether it joins detectors that only hyperedges join, as a transversal gate does.
    bool needs_own_graph = false;
    bool is_mended = false;  ///< Whether it has enough of an interior for its detectors to have been voted on.
};

/// Which detectors a region's decoder reads, besides the factors.
enum class Reach : std::uint8_t {
    kRegion,
    kNeighbours,  ///< Also those that share an error with the region.
    kAll,
};

/// Nothing if the observable has none, as in a colour code.
std::optional<Region> find_region(const WholeErrors& errors, FaultId observable);

}  // namespace libmatching::detail

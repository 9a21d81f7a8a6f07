#pragma once

#include <optional>
#include <vector>

#include "decoders/regions/region.h"
#include "decoders/regions/whole_errors.h"

namespace libmatching::detail {

/// Replaces observables by their places among the ascending `chosen`, and drops the others.
void renumber_observables(std::vector<FaultId>& ids, Span<const FaultId> chosen);

/// Observables whose regions are equal or disjoint, so that one decomposition suits them all.
class RegionGroup {
  public:
    explicit RegionGroup(std::size_t num_detectors) : block_of_(num_detectors, kRest) {}

    /// Returns false if the region overlaps one of the group's. Observables must come in ascending order.
    bool add(FaultId observable, const Region& region);

    /// The errors as their parts in each region, and the rest.
    /// `places` gets the id that each of the errors has there, if any.
    ErrorModel decompose(const WholeErrors& errors, Span<const NodeId> postselected, Reach reach,
                         std::vector<std::uint32_t>& places) const;

    std::vector<FaultId> observables;

  private:
    class Cutter;
    static constexpr std::uint32_t kRest = 0;

    std::vector<std::uint8_t> detectors_read(const WholeErrors& errors, Reach reach) const;

    std::vector<std::uint32_t> block_of_;             ///< By detector: the number of its region, or `kRest`.
    std::vector<std::size_t> sizes_ = {0};            ///< By block.
    std::vector<std::uint32_t> block_of_observable_;  ///< By place in `observables`, as is the next.
    std::vector<std::vector<NodeId>> factors_;
};

}  // namespace libmatching::detail

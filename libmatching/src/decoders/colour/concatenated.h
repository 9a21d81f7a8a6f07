#pragma once

#include <array>
#include <vector>

#include "decoders/colour/part_lengths.h"
#include "matcher/blossom/exact_solver.h"
#include "util/toggled_set.h"
#include "util/union_find.h"

namespace libmatching::detail {

/// Parts, ascending.
using Correction = std::vector<PartId>;

/// Concatenated matching, for one thread. For each colour it matches the detectors of the other two, and then the
/// edges that it found with the detectors of that colour. That gives three corrections.
class ConcatenatedMatcher {
  public:
    explicit ConcatenatedMatcher(const ColourProblem& problem);

    /// `defects` ascend, and have no herald. With null `lengths` it takes the problem's first, whose rows are cached.
    /// Throws `NoSolution`.
    const std::array<Correction, kNumColours>& match(Span<const NodeId> defects, const PassLengths* lengths);

    /// Two corrections of one syndrome differ by clusters of parts that have no detector in common. This changes `best`
    /// in each cluster where the other is lighter.
    void improve(Correction& best, Span<const PartId> other, const PassLengths& lengths);
    /// Visits the parts in which those two differed, with how much heavier the other was in that cluster.
    template <class Visit>
    void for_each_difference(Visit visit) {
        for (std::uint32_t i = 0; i < difference_.size(); ++i) visit(difference_[i], excess_[clusters_.find(i)]);
    }

  private:
    const ColourProblem& problem_;
    ExactSolver restricted_, monochrome_;
    std::vector<NodeId> first_nodes_, second_nodes_;  ///< The defects of the two matchings.
    ToggledSet toggled_;                              ///< Empty between uses.
    std::array<Correction, kNumColours> found_;

    std::vector<PartId> difference_, changes_, improved_;
    std::vector<Distance> excess_;         ///< By place in `difference_`.
    UnionFind clusters_;                   ///< Of those places.
    std::vector<std::uint32_t> place_at_;  ///< By detector. Stale unless that part flips it.
};

}  // namespace libmatching::detail

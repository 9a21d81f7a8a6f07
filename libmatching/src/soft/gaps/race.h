#pragma once

#include "blossom/exact_solver.h"
#include "blossom/forest.h"
#include "soft/gaps/race_search.h"

namespace libmatching::detail {

/// Finds a gap from a finished matching and its duals, for one thread.
///
/// The best correction of the other class differs from the best by one alternating path from side to side. So each
/// side becomes an unmatched defect with a dual of zero, and what was matched to it gets a partner there. The duals
/// are still feasible, and the one augmentation that is left raises their sum by the gap.
class Race {
  public:
    Race(const Topology& topology, const SideMasks& masks)
        : search_(topology, masks, pairing_.duals()), forest_(pairing_, search_) {}

    /// They must outlast the races, and be set again if they change.
    void set_sides(const Sides& sides) {
        sides_ = &sides;
        search_.set_sides(sides);
    }

    /// The length of the gap, or `limit` if that is less, which must be even. `solver` has solved with `weights`, which
    /// are those of the sides but for the `shortenings`.
    Distance run(const ExactSolver& solver, const Weights& weights, Span<const Span<const Shortening>> shortenings,
                 FaultId id, Distance limit);

    /// Whether an odd number of the solver's defects are matched to the second side. Not for shortened lengths.
    bool crossing_parity(const ExactSolver& solver, FaultId id) const;

  private:
    const Sides* sides_ = nullptr;
    Pairing pairing_;
    RaceSearch search_;
    Forest<RaceSearch> forest_;
};

}  // namespace libmatching::detail

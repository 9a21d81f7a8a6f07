#pragma once

#include "experiments/splitting/ladder.h"
#include "model/compound/overlap_weight.h"

namespace libmatching::detail {

/// Counts of shots that were drawn from a compound model, each with its overlap weight.
struct ShareCounts {
    explicit ShareCounts(std::size_t cut) : kept(cut + 1), kept_squares(cut + 1) {}

    void add(const ShareCounts& other);
    /// The mean weight of a shot, where one that this cut or an observable discards counts as 0.
    double mean_kept(std::size_t cut) const { return kept[cut] / shots; }
    /// That of the mean, over its square.
    double relative_variance(std::size_t cut) const;

    double shots = 0;
    double weight = 0;
    std::vector<double> kept, kept_squares;  ///< By cut: sums of weights, and of their squares.
    double num_failures = 0;                 ///< That pass the cut.
    double work = 0;                         ///< In the unit of `FailureTest::work`.
};

/// Draws shots from a compound model, so none that a post-selected detector would discard. Immutable.
class KeptShots {
  public:
    KeptShots(const CompoundModel& compound, const EventModel& model, std::size_t cut);
    KeptShots(const KeptShots&) = delete;
    KeptShots& operator=(const KeptShots&) = delete;

    ShareCounts count(std::size_t num_shots, FailureTest& test, Random& random) const;
    /// Of this many shots, the failures or all that no observable discards, as one replica.
    WeightedSets sample(std::uint64_t num_shots, bool failures_only, FailureTest& test, Random& random) const;

  private:
    template <class Visit>
    void draw(std::uint64_t num_shots, FailureTest& test, Random& random, Visit visit) const;

    const CompoundModel& compound_;
    std::size_t cut_;
    Tempering unraised_;
    EventSource source_;
};

}  // namespace libmatching::detail

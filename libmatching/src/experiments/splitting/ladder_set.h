#pragma once

#include <string>

#include "decoders/batch/engine.h"
#include "experiments/splitting/path_sampler.h"

namespace libmatching::detail {

/// The ladders that between them see every way to fail: one that raises all errors, and those of the `WeakSpots`.
/// Immutable, so threads share it.
///
/// Several may find one failure. They share it by how often each has its needed events at its top, which is the balance
/// heuristic of multiple importance sampling. The shares add up to 1, so there is no bias. Where a `PathSampler` saves
/// work, they share only what it leaves.
class LadderSet {
  public:
    LadderSet() = default;
    /// Runs the pilots. `can_fail` is as for `Ladder::run_pilot`.
    LadderSet(const EventModel& model, const Engine& engine, FailureTest& test, Random& random,
              const std::function<void()>& checkpoint, const std::function<bool()>& can_fail);

    bool empty() const { return members_.empty(); }
    /// One that finds a large share of the rate.
    const Ladder& leading() const;
    /// In the unit of `FailureTest::work`.
    double work_per_replica() const;
    /// Runs `replicas_per_wave` replicas. Throws `InvalidInput` if there are no ladders.
    WeightedSets wave(std::uint64_t index, FailureTest& test, Random& random) const;

    double pilot_rate = 0;
    std::vector<std::string> caveats;

  private:
    struct Member {
        /// Turns are spread evenly, so that a short run has its share of them. The phase is random, so there is no
        /// bias.
        bool has_turn(std::uint64_t wave) const {
            constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
            return static_cast<double>((phase + wave * kGolden) >> 11) < chance * 0x1p53;
        }

        std::unique_ptr<const Ladder> ladder;
        double chance = 1;     ///< That a replica runs it. One that has little of the rate is seldom run.
        std::size_t size = 1;  ///< As for `Ladder::descend`.
        std::uint64_t phase = 0;
    };

    double allow_for_unseen_failures();
    void try_paths(const EventModel& model, double least_chance, double of_weak_spots, FailureTest& test,
                   Random& random);
    /// Leaves each of the ladder's sets with that ladder's share of it. Returns each member's share of them all.
    std::vector<double> share_out(const Ladder& ladder, WeightedSets& found, FailureTest& test, Random& random) const;

    std::vector<Member> members_;  ///< The first raises all errors.
    std::unique_ptr<const PathSampler> paths_;
};

}  // namespace libmatching::detail

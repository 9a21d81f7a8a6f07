#pragma once

#include <memory>

#include "experiments/splitting/population.h"
#include "libmatching/rate.h"

namespace libmatching::detail {

/// Failing sets at the model's own noise. A sum by weight over one replica's is an unbiased estimate of that over all
/// failures.
struct WeightedSets {
    std::vector<EventList> sets;
    std::vector<double> weights;
    std::vector<std::uint32_t> replicas;
    /// In decibels, up to the cut. Where there are any, the sets include those that the cut discards.
    std::vector<std::uint16_t> gaps = {};
    bool is_cut_short = false;  ///< If so, the sums are too low.

    /// To replica 0.
    void add(const EventList& set, double weight, std::uint16_t gap) {
        sets.push_back(set);
        weights.push_back(weight);
        replicas.push_back(0);
        gaps.push_back(gap);
    }

    double total(std::uint32_t replica = 0) const {
        double sum = 0;
        for (std::size_t i = 0; i < sets.size(); ++i) sum += replicas[i] == replica ? weights[i] : 0;
        return sum;
    }
};

/// How many replicas advance in step.
inline std::size_t replicas_per_wave(const BatchDecoder& decoder) {
    return decoder.fewest_shots > 1 ? kReplicasPerWave : 1;
}

/// The levels of noise from one at which shots often fail down to the model's own, as a pilot run has spaced them.
/// With forced errors, it finds only the failures that have one of those. Immutable once made, so threads share it.
class Ladder {
  public:
    struct Pace {
        double survival = 0;  ///< The share of sets that are to fail still on the next rung.
        double steps_per_rung_squared = 0;
        std::size_t fewest_rungs = 0;  ///< A shorter ladder takes as many steps per rung as one of these.
    };

    /// `raised` has 0 or 1 per error.
    Ladder(const EventModel& model, Span<const std::uint8_t> raised, ForcedErrors forced = {})
        : model_(model), tempering_(model, raised), forced_(std::move(forced)) {}
    Ladder(const Ladder&) = delete;
    Ladder& operator=(const Ladder&) = delete;

    /// Must come first. Returns false if raising the errors never makes shots fail often. `can_fail`, if there is one,
    /// is asked once, when the noise has become high and none has failed. Then any failure at the highest level will
    /// do.
    bool run_pilot(FailureTest& test, Random& random, std::function<bool()> can_fail = nullptr);

    /// Takes a wave of replicas from the top down to the model's own noise. `size` multiplies their chains and their
    /// shots at the top.
    WeightedSets descend(FailureTest& test, Random& random, std::size_t size) const;

    /// The logarithm of how often the failures at the top have these events, over the product of their own rates.
    double log_visibility(Span<const std::uint32_t> events) const;
    /// The share of the failures at the top that have one of these errors, by sampling. The ladder must force none.
    double share_at_top(const ForcedErrors& errors, FailureTest& test, Random& random) const;

    /// How many times as high the noise is at the top.
    double noise_factor() const {
        return top_level > 0 ? tempering_.raised_rate(top_level) / tempering_.raised_rate(0) : 1;
    }
    double factor_at_top(std::uint32_t error) const { return top_factors_[tempering_.band_of(error)]; }
    /// The sum of these errors' rates at the top.
    double rate_at_top(Span<const std::uint32_t> errors) const;
    /// The events of shots at the top, but for a forced one.
    const EventSource& top_source() const { return top_source_; }
    const ForcedErrors& forced() const { return forced_; }
    std::size_t steps_per_descent() const { return rungs_.size() * steps_per_rung(); }

    // What the pilot found.
    double top_level = 0;
    double top_rate = 0;          ///< The share of shots that fail there.
    double num_needed = 0;        ///< The events that a failure at the top needs, on average.
    double work_per_descent = 0;  ///< Per replica, in the unit of `FailureTest::work`.
    std::vector<EventList> top_sets;
    WeightedSets pilot_sets;  ///< Their total is a rough rate.

  private:
    bool find_top(Population& population, FailureTest& test, std::function<bool()> can_fail);
    double sample_top(Population& population, FailureTest& test);
    void space_rungs(Population& population, FailureTest& test);
    std::size_t steps_per_rung() const;
    WeightedSets weighted(const Population& bottom) const;

    const EventModel& model_;
    Tempering tempering_;
    ForcedErrors forced_;
    std::vector<double> top_factors_;  ///< By band.
    EventSource top_source_;
    Pace pace_;
    std::size_t num_chains_ = 0;  ///< Per replica, as are the shots.
    std::size_t top_shots_ = 0;
    std::vector<Rung> rungs_;
};

}  // namespace libmatching::detail

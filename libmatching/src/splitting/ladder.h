#pragma once

#include <memory>

#include "splitting/population.h"

namespace libmatching::detail {

/// The levels of noise from one at which shots often fail down to the model's own, as a pilot run has spaced them.
/// Immutable once made, so threads share it.
class Ladder {
  public:
    /// Runs the pilot. Returns null if raising these errors never makes shots fail often. `can_fail` is asked once,
    /// if the noise has become high and none has failed.
    static std::unique_ptr<Ladder> find(const EventModel& model, Span<const std::uint8_t> is_raised, FailureTest& test,
                                        Random& random, const std::function<bool()>& can_fail);

    Ladder(const EventModel& model, Span<const std::uint8_t> is_raised) : model_(model), tempering_(model, is_raised) {}

    /// A fresh population, taken from the top down to the model's own noise.
    /// `size` multiplies its chains and its shots at the top.
    Population descend(FailureTest& test, Random& random, std::size_t size) const;

    /// How many times as high the noise is at the top.
    double noise_factor() const {
        return top_level > 0 ? tempering_.raised_rate(top_level) / tempering_.raised_rate(0) : 1;
    }

    /// The logarithm of how much more often some failing set is among the failures at the top than among all shots.
    double log_visibility(const EventList& needed) const;

    double top_level = 0;
    double work_per_descent = 0;  ///< In the unit of `FailureTest::work`.
    bool mixes = true;            ///< False if the chains of some rung took next to no steps.
    // What the pilot found: failing sets at each end, and a rough rate.
    std::vector<EventList> top_sets, bottom_sets;
    double pilot_rate = 0;

  private:
    bool find_top(Population& population, FailureTest& test, std::function<bool()> can_fail);
    void space_rungs(Population& population, FailureTest& test);
    std::size_t steps_per_rung() const;

    const EventModel& model_;
    Tempering tempering_;
    EventSource top_source_;
    double top_rate_ = 0;
    std::size_t top_shots_ = 0;
    std::vector<Rung> rungs_;
};

}  // namespace libmatching::detail

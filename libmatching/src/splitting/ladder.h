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

    Ladder(const EventModel& model, Span<const std::uint8_t> raised)
        : is_raised(raised.begin(), raised.end()), model_(model), tempering_(model, raised) {}

    /// A fresh population, taken from the top down to the model's own noise.
    /// `size` multiplies its chains and its shots at the top.
    Population descend(FailureTest& test, Random& random, std::size_t size) const;

    /// How many times as high the noise is at the top.
    double noise_factor() const {
        return top_level > 0 ? tempering_.raised_rate(top_level) / tempering_.raised_rate(0) : 1;
    }

    std::size_t steps_per_descent() const { return rungs_.size() * steps_per_rung(); }

    std::vector<std::uint8_t> is_raised;  ///< By error.
    double top_level = 0;
    double num_needed = 0;        ///< The events that a failure at the top needs, on average.
    double work_per_descent = 0;  ///< In the unit of `FailureTest::work`.
    bool mixes = true;            ///< False if the chains of some rung took next to no steps.
    // What the pilot found: failing sets at the top, and a rough rate.
    std::vector<EventList> top_sets;
    double pilot_rate = 0;

  private:
    bool find_top(Population& population, FailureTest& test, std::function<bool()> can_fail);
    void space_rungs(Population& population, FailureTest& test);
    std::size_t steps_per_rung() const;

    const EventModel& model_;
    Tempering tempering_;
    EventSource top_source_;
    std::size_t top_shots_ = 0;
    std::vector<Rung> rungs_;
};

}  // namespace libmatching::detail

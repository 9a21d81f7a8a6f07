#pragma once

#include "experiments/cuts/strata.h"

namespace libmatching::detail {

/// A Markov chain on the shots of a stratum, which is in balance with the tilted noise. For one thread.
///
/// A tour starts from a fresh shot, if that is shallow, and after each step that is shallow it ends with a fixed
/// chance. To end and start anew keeps the balance too. So by Kac's formula, that chance times the mean sum of any
/// function over a tour is the function's sum over all shots, each by its tilted chance. Tours are independent, and
/// this holds however slowly the chain mixes.
class Tour {
  public:
    static constexpr double kChanceOfEnd = 0.1;

    /// A move that was proposed.
    struct Move {
        Depth from;
        Depth to;
        double chance;  ///< That it was accepted. It may be a little too high if it was not.
        bool has_moved;
    };

    Tour(const Strata& strata, const Stratum& stratum, std::size_t cut)
        : strata_(strata), stratum_(stratum), cut_(cut) {}

    void start(const Tilt& tilt, FailureTest& test, Random& random);
    bool has_ended() const { return has_ended_; }
    /// The shot after it is one of the tour's.
    Move step(const Tilt& tilt, FailureTest& test, Random& random);

    const EventList& events() const { return events_; }
    Depth depth() const { return depth_; }

  private:
    // These set `trial_`, and return the odds of accepting it but for the tilt.
    double propose(const Tilt& tilt, Random& random);
    double renew(Random& random);
    double shift(Random& random);
    double exchange(const Tilt& tilt, bool removes, bool adds, Random& random);

    double add_neighbour(Random& random);
    double remove_neighbour(Random& random);

    void count_neighbours(const EventList& events);
    double odds_of_adding(const EventList& events, std::uint32_t error);
    double share_owed(std::uint32_t error, const Tilt& tilt) const;
    double owed_in(const EventList& events, const Tilt& tilt) const;
    Depth depth_with(const EventList& events, std::size_t cap, FailureTest& test) const;

    const Strata& strata_;
    const Stratum& stratum_;
    std::size_t cut_;
    EventList events_, trial_;
    std::vector<std::uint32_t> events_at_;      ///< By detector. Zero between calls.
    std::vector<double> as_anchor_, as_extra_;  ///< By event: its weight in the choice of a neighbour to add or remove.
    Depth depth_ = 0;
    bool has_ended_ = true;
};

}  // namespace libmatching::detail

#pragma once

#include "experiments/cuts/tilt.h"
#include "experiments/splitting/tempering.h"

namespace libmatching::detail {

/// The shots whose most harmful error has a harm from `least` up to `end`. An error's harm is how much deeper a shot
/// is with just that error than with none.
struct Stratum {
    Depth least = 0;
    Depth end = 0;
    ForcedErrors errors;  ///< Those with such a harm. None in the first stratum, whose shots need none.
    double chance = 0;    ///< That a shot is in it.
};

/// Sorts shots by their most harmful error. One such error takes a shot most of the way to a failure, so shots with
/// and without one fail in ways too unlike for one chain to follow. Immutable, so threads share it.
class Strata {
  public:
    /// The share of the events that a renewal draws anew.
    static constexpr double kShareRenewed = 0.15;

    Strata(const EventModel& events, std::vector<Depth> own_harms);
    Strata(const Strata&) = delete;
    Strata& operator=(const Strata&) = delete;

    bool has(const Stratum& stratum, const EventList& events) const;
    /// Sets `events` to a shot of the stratum.
    void draw(const Stratum& stratum, Random& random, EventList& events) const;
    /// Adds the events of a shot of any stratum.
    void add_noise(Random& random, EventList& events) const { whole_shots_.append(random, events); }
    /// Adds the events of a renewal, but for those that are too harmful.
    void add_renewed(const Stratum& stratum, Random& random, EventList& events) const;

    const EventModel& model;
    const std::vector<Depth> harms;  ///< By error.
    std::vector<Stratum> all;
    std::vector<double> rates_at;  ///< By detector: the sum of its errors'.

  private:
    Tempering unraised_;
    EventSource whole_shots_, renewals_;
};

}  // namespace libmatching::detail

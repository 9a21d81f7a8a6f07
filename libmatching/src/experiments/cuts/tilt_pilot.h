#pragma once

#include <map>

#include "experiments/cuts/tour.h"

namespace libmatching::detail {

/// Learns one stratum's tilt, a round at a time. For one thread at a time.
class TiltPilot {
  public:
    TiltPilot(const Strata& strata, const Stratum& stratum, std::size_t cut);

    /// The tilt need not follow failures that are rarer than `least_rate` among all shots, which may be 0.
    void run_round(double least_rate, FailureTest& test, Random& random);
    bool is_done() const;

    /// By depth: a rough rate among all shots, of the stratum's that are at least so deep.
    std::vector<double> rates() const;
    /// What it takes, on average, for one tour to reach the highest tilt and come back.
    double tours_per_arrival() const { return settled_.num_tours / std::max(settled_.num_arrivals, 1.0); }
    double work_per_arrival() const { return settled_.work / std::max(settled_.num_arrivals, 1.0); }

    Tilt tilt;
    double work = 0;                  ///< So far, in the unit of `FailureTest::work`.
    std::vector<EventList> failures;  ///< Some that pass the cut.

  private:
    struct Totals {
        double num_tours = 0;
        double num_arrivals = 0;
        double work = 0;
    };
    /// It goes on from round to round.
    struct Chain {
        Tour tour;
        bool has_arrived = false;
    };

    void sample_directly(FailureTest& test, Random& random);
    void walk(Chain& chain, FailureTest& test, Random& random, Totals& totals);
    std::vector<double> chances() const;
    std::vector<double> wanted_factors(double least_rate) const;
    std::vector<double> guessed_extra_rates(Span<const double> factors) const;
    void set_tilt(std::vector<double> factors);

    const Strata& strata_;
    const Stratum& stratum_;
    std::size_t cut_;
    std::vector<Chain> chains_;
    double num_steps_;
    std::size_t last_shallow_ = 0;

    std::vector<double> visits_;                 ///< By depth. A move that is proposed counts by its chance.
    std::vector<double> exposures_;              ///< By depth: the visits that are expected, over its chance.
    std::map<std::uint32_t, double> sightings_;  ///< By error: its events in the shots that were looked at.
    double num_looks_ = 0;

    Totals settled_;  ///< Since the highest factor last changed much.
    std::size_t deepest_ = 0;
    std::size_t num_idle_rounds_ = 0;
};

}  // namespace libmatching::detail

#pragma once

#include "experiments/cuts/failing_cores.h"
#include "experiments/cuts/tilt_pilot.h"
#include "experiments/splitting/task_runner.h"

namespace libmatching::detail {

/// Finds the failures that pass a cut on the gap, and those of every smaller cut. Immutable, so threads share it.
class Tours {
  public:
    /// Decodes each error alone, and runs the pilots. Throws `Abandoned` if time runs out.
    Tours(const EventModel& model, std::size_t cut, const TaskRunner& tasks, std::size_t threads,
          const Deadline& deadline);

    /// Samples the shots that have a known core, and runs some tours in each stratum for the others.
    WeightedSets replica(FailureTest& test, Random& random) const;

    double pilot_rate = 0;              ///< Of the failures that pass the cut, among all shots. 0 if none was found.
    double work_per_replica = 0;        ///< In the unit of `FailureTest::work`.
    std::vector<EventList> pilot_sets;  ///< Some of those failures, with just the events that they need.

  private:
    /// For one stratum.
    struct Plan {
        Tilt tilt;
        std::uint64_t num_tours;
        double most_work;  ///< Of one tour.
    };

    void find_cores(const std::vector<TiltPilot>& pilots, FailureTest& test, Random& random);
    std::vector<double> share_out_to_cores(const std::vector<TiltPilot>& pilots, std::vector<double> shares,
                                           FailureTest& test, Random& random);
    void plan(std::vector<TiltPilot> pilots, const std::vector<double>& shares);
    void run_tours(std::size_t index, FailureTest& test, Random& random, WeightedSets& found) const;

    std::size_t cut_;
    Strata strata_;
    std::vector<Plan> plans_;
    FailingCores cores_;
    std::size_t shots_with_a_core_ = 0;  ///< Per replica.
};

}  // namespace libmatching::detail

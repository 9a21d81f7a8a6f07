#pragma once

#include "experiments/cuts/strata.h"
#include "experiments/splitting/ladder.h"
#include "experiments/splitting/task_runner.h"

namespace libmatching::detail {

/// Finds the failures that pass a cut on the gap, and those of every smaller cut. Immutable, so threads share it.
class Tours {
  public:
    /// Decodes each error alone, and runs the pilots. Throws `Abandoned` if time runs out.
    Tours(const EventModel& model, std::size_t cut, const TaskRunner& tasks, std::size_t threads,
          const Deadline& deadline);

    /// Runs some tours in each stratum.
    WeightedSets replica(FailureTest& test, Random& random) const;

    double pilot_rate = 0;              ///< Of the failures that pass the cut, among all shots. 0 if none was found.
    double work_per_replica = 0;        ///< In the unit of `FailureTest::work`.
    std::vector<EventList> pilot_sets;  ///< Some of those failures.

  private:
    /// For one stratum.
    struct Plan {
        Tilt tilt;
        std::uint64_t num_tours;
        double most_work;  ///< Of one tour.
    };

    std::size_t cut_;
    Strata strata_;
    std::vector<Plan> plans_;
};

}  // namespace libmatching::detail

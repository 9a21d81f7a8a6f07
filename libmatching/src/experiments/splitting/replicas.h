#pragma once

#include <optional>

#include "experiments/splitting/ladder_set.h"
#include "experiments/splitting/task_runner.h"

namespace libmatching::detail {

/// A pilot, and the replicas that follow from it. Any number of threads may call it.
class Replicas {
  public:
    /// Called on a wave's thread with what it found. What it returns is called for the waves that count, one at a
    /// time and in their order.
    using Study = std::function<std::function<void()>(const WeightedSets&, FailureTest&, Random&)>;

    /// Runs the pilot. The estimator must decode whole shots, and it and the model must outlast this.
    Replicas(const Estimator& estimator, const EventModel& model, std::uint64_t seed, const Deadline& deadline);

    const Experiment& experiment() const { return experiment_; }
    const EventModel& model() const { return model_; }
    const LadderSet& ladders() const { return ladders_; }

    /// Some replicas, on the calling thread.
    std::vector<double> some(std::uint64_t first, std::size_t count) const;
    /// The first that reach the precision, whichever threads run them.
    RateEstimate run(const RateOptions& options, const Study& study = nullptr) const;

  private:
    std::vector<double> rates_in(const WeightedSets& wave) const;
    RateEstimate estimate(const ReplicaMean& mean, bool is_done) const;

    const Experiment& experiment_;
    const EventModel& model_;
    TaskRunner tasks_;
    LadderSet ladders_;
};

}  // namespace libmatching::detail

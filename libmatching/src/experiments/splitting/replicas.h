#pragma once

#include <optional>

#include "experiments/splitting/deadline.h"
#include "experiments/splitting/ladder_set.h"

namespace libmatching::detail {

/// A pilot, and the replicas that follow from it. Any number of threads may call it.
class Replicas {
  public:
    /// Called on a wave's thread with what it found. What it returns is called for the waves that count, one at a
    /// time and in their order.
    using Study = std::function<std::function<void()>(const WeightedSets&, FailureTest&, Random&)>;

    /// Runs the pilot. Throws `InvalidInput` for what splitting refuses.
    Replicas(const Estimator& estimator, std::uint64_t seed, const Deadline& deadline);

    const Experiment& experiment() const { return experiment_; }
    const EventModel& model() const { return model_; }
    const LadderSet& ladders() const { return ladders_; }

    /// Some replicas, on the calling thread.
    std::vector<double> some(std::uint64_t first, std::size_t count) const;
    /// The first that reach the precision, whichever threads run them.
    RateEstimate run(const RateOptions& options, const Study& study = nullptr) const;

  private:
    /// Returns false if a checkpoint has given up the work.
    bool with_test(std::uint64_t stream, const std::function<void()>& checkpoint,
                   const std::function<void(FailureTest&, Random&)>& work) const;
    std::vector<double> rates_in(const WeightedSets& wave) const;
    RateEstimate estimate(const ReplicaMean& mean, bool is_done) const;

    const Experiment& experiment_;
    EventModel model_;
    std::uint64_t seed_;
    LadderSet ladders_;
};

}  // namespace libmatching::detail

#pragma once

#include "experiments/cuts/tours.h"
#include "experiments/kept/kept_mean.h"
#include "experiments/splitting/replicas.h"

namespace libmatching::detail {

/// Measures the rate of the shots that post-selection and a cut keep, on one sum over clusters.
///
/// The rate is a ratio. The shots that are kept are common in the compound model, and are sampled. The failures among
/// them come from replicas: of sampling too, of ladders, or with a cut of tours, whichever takes the least work.
class KeptRun {
  public:
    /// Sums the clusters and runs the pilots. The arguments must outlast it. Throws `NotSummable`, or `Abandoned` if
    /// time runs out.
    KeptRun(const Estimator& estimator, const Effort& effort, std::uint64_t seed, const RateOptions& options,
            const Deadline& deadline);

    /// Why there is nothing to `run`, if there is not.
    const std::optional<std::string>& why_only_a_bound() const { return why_only_a_bound_; }
    bool keeps_no_shot() const { return shares_.kept.back() == 0; }
    /// A rough rate of the failures among all shots of the compound model.
    double pilot_rate() const { return pilot_rate_; }

    /// Runs replicas until the precision is reached. If `may_widen`, it also stops once the `excess_of_sum` is over 1.
    /// The sets that the study gets lack their overlap weights.
    RateEstimate run(bool may_widen, const Replicas::Study& study = nullptr);
    /// The factor by which the variance of the sum over clusters is over its part of the precision.
    double excess_of_sum() const;

    /// Gives the study this many waves of one replica, each of the shots that are kept of `num_shots`. It throws as
    /// the constructor does.
    void study_kept_shots(std::size_t num_waves, std::uint64_t num_shots, const Replicas::Study& study) const;
    /// Null unless the replicas are those of ladders.
    const LadderSet* ladders() const { return ladders_ && shots_per_replica_ == 0 ? &ladders_->ladders() : nullptr; }

    const CompoundModel& compound() const { return compound_; }
    const EventModel& model() const { return model_; }

  private:
    void count_shares();
    void choose_method();
    void look_for_hidden_cycles(const Tours& tours);
    WeightedSets wave(std::uint64_t index, FailureTest& test, Random& random) const;
    double share_done() const;
    RateAtCut at_cut(std::size_t cut) const;
    RateEstimate estimate(bool is_done) const;

    const Estimator& estimator_;
    const Experiment& experiment_;
    const RateOptions& options_;
    const Deadline& deadline_;
    std::uint64_t seed_;
    std::size_t cut_;
    CompoundModel compound_;
    EventModel model_;
    TaskRunner tasks_;
    KeptShots shots_;
    ShareCounts shares_;

    // At most one of these three finds the failures.
    std::uint64_t shots_per_replica_ = 0;
    std::optional<Replicas> ladders_;
    std::optional<Tours> tours_;
    double pilot_rate_ = 0;
    std::optional<std::string> why_only_a_bound_;
    std::vector<std::string> caveats_;

    std::vector<KeptMean> means_;  ///< By cut.
    bool is_cut_short_ = false;
};

}  // namespace libmatching::detail

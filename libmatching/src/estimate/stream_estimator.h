#pragma once

#include "estimate/long_sampler.h"
#include "libmatching/estimator.h"
#include "stream/stream.h"
#include "util/pool.h"

namespace libmatching::detail {

/// An `Estimator` whose shots are sampled a piece at a time, and decoded as streams.
class StreamEstimator {
  public:
    /// Whether the options ask for nothing that a stream cannot do.
    static bool can_serve(const EstimateOptions& options);

    StreamEstimator(const ErrorModel& model, const EstimateOptions& options);

    const Plan& plan() const { return plan_; }

    Counts count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const;
    Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                 std::size_t threads) const;

  private:
    template <class IsWrong>
    Counts count_each(std::uint64_t num_shots, std::size_t threads, std::uint64_t max_errors, IsWrong is_wrong) const;

    struct Workspace {
        Workspace(const Plan& plan, const LongSampler& sampler)
            : stream(plan), shot(sampler), prediction(plan.num_observables) {}

        Stream stream;
        LongSampler::Shot shot;
        std::vector<std::uint8_t> prediction;
    };

    Plan plan_;
    LongSampler sampler_;
    Pool<Workspace> workspaces_;
};

}  // namespace libmatching::detail

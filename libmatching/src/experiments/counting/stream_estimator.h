#pragma once

#include "decoders/stream/stream.h"
#include "libmatching/estimator.h"
#include "model/sample/long_sampler.h"
#include "util/pool.h"

namespace libmatching::detail {

/// An `Estimator` whose shots are sampled a piece at a time, and decoded as streams.
class StreamEstimator {
  public:
    /// Whether the options ask for nothing that a stream cannot do.
    static bool can_serve(const EstimateOptions& options);

    /// Null where shots are to be decoded whole, by the rule of `EstimateOptions::stream`. That includes a long model
    /// that cannot be windowed but can be unrolled, unless a stream was asked for.
    static std::unique_ptr<const StreamEstimator> make_if_chosen(const ErrorModel& model,
                                                                 const EstimateOptions& options);

    StreamEstimator(const ErrorModel& model, const EstimateOptions& options);

    const Plan& plan() const { return plan_; }

    Counts count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const;
    Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                 std::size_t threads) const;

  private:
    /// `decode(workspace, chunk)` leaves a shot's mistakes in the workspace, or returns false if it gave the shot up.
    template <class Decode>
    Counts count_each(std::uint64_t num_shots, std::size_t threads, std::uint64_t max_errors, Decode decode) const;
    /// Returns whether the shot counts as an error.
    bool add_shot(const std::vector<std::uint8_t>& mistakes, Counts& counts) const;

    struct Workspace {
        Workspace(const Plan& plan, const LongSampler& sampler)
            : stream(plan), shot(sampler), mistakes(plan.num_observables) {}

        Stream stream;
        LongSampler::Shot shot;
        std::vector<std::uint8_t> mistakes;  ///< 1 for each observable that was predicted wrongly.
    };

    std::vector<FaultId> postselected_observables_;
    Plan plan_;
    LongSampler sampler_;
    Pool<Workspace> workspaces_;
};

}  // namespace libmatching::detail

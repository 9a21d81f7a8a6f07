#pragma once

#include "decoders/stream/stream.h"
#include "experiments/counting/counter.h"
#include "experiments/counting/judge.h"
#include "model/sample/long_sampler.h"
#include "util/pool.h"

namespace libmatching::detail {

/// Counts shots that are sampled a piece at a time, and decoded as streams.
class StreamCounter : public Counter {
  public:
    /// `prior` is the model that the decoder believes, decomposed.
    StreamCounter(const ErrorModel& model, const ErrorModel& prior, const EstimateOptions& options);

    const Plan& plan() const { return plan_; }

    Counts count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const override;
    Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                 std::size_t threads) const override;

  private:
    /// `push(workspace, chunk)` gives the stream a shot, and flips its observables in the mistakes. It returns false if
    /// it gave the shot up.
    template <class Push>
    Counts count_each(std::uint64_t num_shots, std::size_t threads, std::uint64_t max_errors, Push push) const;

    struct Workspace {
        Workspace(const Plan& plan, const LongSampler& sampler)
            : stream(plan),
              shot(sampler),
              prediction(plan.num_observables),
              mistakes(bytes_for(plan.num_observables)) {}

        Stream stream;
        LongSampler::Shot shot;
        std::vector<std::uint8_t> prediction;  ///< A byte for each observable.
        std::vector<std::uint8_t> mistakes;    ///< As a `Judge` takes them.
    };

    Judge judge_;
    Plan plan_;
    LongSampler sampler_;
    Pool<Workspace> workspaces_;
};

}  // namespace libmatching::detail

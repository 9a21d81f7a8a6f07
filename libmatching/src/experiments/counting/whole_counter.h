#pragma once

#include "experiments/counting/counter.h"
#include "experiments/counting/experiment.h"
#include "experiments/counting/harmless.h"
#include "model/sample/error_sampler.h"
#include "model/sample/syndrome_builder.h"
#include "util/lazy.h"

namespace libmatching::detail {

/// Counts shots that are decoded whole.
class WholeCounter : public Counter {
  public:
    explicit WholeCounter(Experiment own) : experiment(std::move(own)) {}

    Counts count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const override;
    Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                 std::size_t threads) const override;

    const Experiment experiment;

  private:
    /// What shots are drawn from. A caller who brings the shots never needs it.
    struct Tables {
        Tables(const ErrorTable& errors, const Experiment& experiment)
            : harmless(experiment.decoder, errors),
              sampler(errors, harmless.fewest_to_harm()),
              targets(errors, experiment.num_targets) {}

        HarmlessShots harmless;
        ErrorSampler sampler;
        PackedTargets targets;
    };

    Lazy<Tables> tables_;
};

}  // namespace libmatching::detail

// The choice between splitting and direct sampling.
#include "experiments/counting/experiment.h"
#include "experiments/rate/direct_run.h"
#include "experiments/rate/kept_rate.h"

namespace libmatching {
namespace {

using namespace detail;

/// A pilot and one wave give a custom decoder over 100,000 shots, which is enough to sample a rate of 0.1% directly.
/// So the pilot is left out if these errors come within these shots.
constexpr std::uint64_t kErrorsOfACommonFailure = 4;
constexpr std::uint64_t kShotsOfACommonFailure = 4096;

/// The same for an experiment that selects. The least work of a run on the compound model is about that of 10^5 shots.
constexpr std::uint64_t kShotsOfACommonKeptFailure = 8192;

bool are_failures_common(const Estimator& estimator, RateOptions options, std::uint64_t num_shots) {
    options.precision = 0;
    options.progress = nullptr;
    options.max_seconds = std::min(options.max_seconds, std::numeric_limits<double>::max());  // So it takes steps.
    options.threads = 1;
    options.seed += std::uint64_t{1} << 62;  // The run's own shots would be biased by having been chosen.
    options.shots = num_shots;
    options.max_errors = kErrorsOfACommonFailure;
    return sample_directly(estimator, options, std::nullopt).counts.errors >= kErrorsOfACommonFailure;
}

/// Checks the limits.
bool allows_splitting(const RateOptions& options) {
    const bool counts = options.shots != kNoCountLimit || options.max_errors != kNoCountLimit;
    if (counts && options.splitting == true) {
        throw InvalidInput("splitting counts no shots or errors; stop it with precision or max_seconds");
    }
    const bool has_other_limit = counts || (options.max_seconds != kNoTimeLimit && options.splitting != true);
    if (options.precision != 0 || !has_other_limit) check_precision(options.precision);
    return !counts && options.precision != 0 && options.splitting != false;
}

RateEstimate sample_as_planned(const Estimator& estimator, const RateOptions& options, const RatePlan& plan) {
    RateOptions own = options;
    if (options.progress) {
        own.progress = [&](RateEstimate so_far, double share_done) {
            so_far.refused = plan.refused;
            options.progress(so_far, share_done);
        };
    }
    RateEstimate found = sample_directly(estimator, own, plan.why_only_a_bound);
    found.refused = plan.refused;
    return found;
}

}  // namespace

RatePlan plan_rate(const Estimator& estimator, const RateOptions& options) {
    if (!allows_splitting(options)) return {};
    if (const auto refused = Experiment::what_splitting_refuses(estimator)) {
        if (options.splitting) refuse_splitting(*refused);
        return {std::nullopt, std::nullopt, false, refused};
    }
    const Deadline deadline(options);
    const bool selects = Experiment::of(estimator)->selects();
    const bool has_slow_pilot = selects || Experiment::has_custom_decoder(estimator);
    const std::uint64_t num_shots = selects ? kShotsOfACommonKeptFailure : kShotsOfACommonFailure;
    if (!options.splitting && has_slow_pilot && are_failures_common(estimator, options, num_shots)) return {};
    if (selects) return {std::nullopt, std::nullopt, true};
    const Splitting pilot(estimator, with_time_left(options, deadline));
    if (!pilot.found_failures()) return {std::nullopt, pilot.caveats().at(0)};
    return options.splitting || pilot.is_faster(options.precision) ? RatePlan{pilot, std::nullopt} : RatePlan{};
}

RateEstimate estimate_rate(const Estimator& estimator, const RateOptions& options) {
    const Deadline deadline(options);
    RatePlan plan = plan_rate(estimator, options);
    if (plan.splitting) return plan.splitting->run(with_time_left(options, deadline));
    try {
        if (plan.splits_kept_shots) return estimate_kept_rate(estimator, with_time_left(options, deadline));
    } catch (const NotSummable& refusal) {
        if (options.splitting) refuse_splitting(refusal.what());
        plan.refused = refusal.what();
    }
    return sample_as_planned(estimator, with_time_left(options, deadline), plan);
}

}  // namespace libmatching

// The choice between splitting and direct sampling.
#include "experiments/counting/experiment.h"
#include "experiments/rate/direct_run.h"

namespace libmatching {
namespace {

using namespace detail;

/// A pilot and one wave give a custom decoder over 100,000 shots, which is enough to sample a rate of 0.1% directly.
/// So the pilot is left out if these errors come within these shots.
constexpr std::uint64_t kErrorsOfACommonFailure = 4;
constexpr std::uint64_t kShotsOfACommonFailure = 4096;

bool are_failures_common(const Estimator& estimator, RateOptions options) {
    options.precision = 0;
    options.progress = nullptr;
    options.max_seconds = std::min(options.max_seconds, std::numeric_limits<double>::max());  // So it takes steps.
    options.threads = 1;
    options.seed += std::uint64_t{1} << 62;  // The run's own shots would be biased by having been chosen.
    options.shots = kShotsOfACommonFailure;
    options.max_errors = kErrorsOfACommonFailure;
    return sample_directly(estimator, options, std::nullopt).counts.errors >= kErrorsOfACommonFailure;
}

}  // namespace

RatePlan plan_rate(const Estimator& estimator, const RateOptions& options) {
    const bool counts = options.shots != kNoCountLimit || options.max_errors != kNoCountLimit;
    if (counts && options.splitting == true) {
        throw InvalidInput("splitting counts no shots or errors; stop it with precision or max_seconds");
    }
    const bool has_other_limit = counts || (options.max_seconds != kNoTimeLimit && options.splitting != true);
    if (options.precision != 0 || !has_other_limit) check_precision(options.precision);
    if (counts || options.precision == 0 || !options.splitting.value_or(!Splitting::what_is_refused(estimator))) {
        return {};
    }
    const Deadline deadline(options);
    if (!options.splitting && Experiment::has_custom_decoder(estimator) && are_failures_common(estimator, options))
        return {};
    RateOptions rest = options;
    rest.max_seconds = deadline.seconds_left();
    const Splitting pilot(estimator, rest);
    if (!pilot.found_failures()) return {std::nullopt, pilot.caveats().at(0)};
    return options.splitting || pilot.is_faster(options.precision) ? RatePlan{pilot, std::nullopt} : RatePlan{};
}

RateEstimate estimate_rate(const Estimator& estimator, const RateOptions& options) {
    const Deadline deadline(options);
    const RatePlan plan = plan_rate(estimator, options);
    RateOptions rest = options;
    rest.max_seconds = deadline.seconds_left();
    return plan.splitting ? plan.splitting->run(rest) : sample_directly(estimator, rest, plan.why_only_a_bound);
}

}  // namespace libmatching

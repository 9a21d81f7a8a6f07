// The choice between splitting and direct sampling.
#include "experiments/rate/direct_run.h"

namespace libmatching {

using namespace detail;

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
    const Splitting pilot(estimator, options);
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

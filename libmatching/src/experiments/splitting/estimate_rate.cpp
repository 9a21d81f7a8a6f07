// The choice between splitting and direct sampling, and direct sampling to a precision.
#include <cmath>

#include "experiments/splitting/deadline.h"

namespace libmatching {
namespace {

using namespace detail;

constexpr double kSecondsPerStep = 0.2;
constexpr std::uint64_t kShotsForABound = 1 << 16;
constexpr double kMostShots = 0x1p62;

/// The interval is Wilson's.
RateEstimate estimate_of(const Counts& counts) {
    RateEstimate result;
    result.counts = counts;
    const auto kept = static_cast<double>(counts.shots - counts.discards);
    const auto errors = static_cast<double>(counts.errors);
    if (kept == 0) return result;
    result.rate = errors / kept;
    if (errors > 0) result.relative_error = std::sqrt((1 - (errors + 0.5) / (kept + 1)) / errors);
    constexpr double kZ = 1.959964;
    const double spread = kZ * std::sqrt(errors * (1 - result.rate) + kZ * kZ / 4);
    result.low = errors > 0 ? (errors + kZ * kZ / 2 - spread) / (kept + kZ * kZ) : 0;
    result.high = std::min((errors + kZ * kZ / 2 + spread) / (kept + kZ * kZ), 1.0);
    return result;
}

/// Whether to stop is asked only at numbers of shots that follow from the counts, so a seed repeats the result.
RateEstimate sample_directly(const Estimator& estimator, const RateOptions& options, const Deadline& deadline) {
    Counts counts;
    std::uint64_t step = 64;
    for (std::uint64_t goal = 256; !deadline.has_passed();) {
        const Deadline of_step(kSecondsPerStep);
        const std::uint64_t count = std::min(step, goal - counts.shots);
        counts += estimator.count({options.seed, counts.shots, count}, options.threads);
        if (count == step && !of_step.has_passed()) step *= 2;
        RateEstimate so_far = estimate_of(counts);
        so_far.caveats = estimator.caveats();
        const double share_done = std::pow(options.precision / so_far.relative_error, 2);
        if (counts.shots == goal) {
            if (share_done >= 1) return so_far;
            const double growth = share_done > 0 ? std::min(1.02 / share_done, 2.0) : 2;
            if (static_cast<double>(goal) * growth > kMostShots) break;
            goal = static_cast<std::uint64_t>(static_cast<double>(goal) * growth);
        }
        if (options.progress) options.progress(so_far, std::min(share_done, 1.0));
    }
    RateEstimate result = estimate_of(counts);
    result.caveats = estimator.caveats();
    result.caveats.emplace(result.caveats.begin(), kOutOfTime);
    return result;
}

}  // namespace

RateEstimate estimate_rate(const Estimator& estimator, const RateOptions& options) {
    check_precision(options.precision);
    const Deadline deadline(options);
    std::optional<Splitting> splitting;
    if (options.splitting.value_or(!Splitting::what_is_refused(estimator))) {
        splitting.emplace(estimator, options);
    }
    if (splitting && splitting->found_failures()) {
        if (!options.splitting && !splitting->is_faster(options.precision)) {
            return sample_directly(estimator, options, deadline);
        }
        RateOptions rest = options;
        rest.max_seconds = deadline.seconds_left();
        return splitting->run(rest);
    }
    const std::optional<std::string> reason = splitting ? std::nullopt : estimator.why_no_shot_fails();
    if (splitting ? deadline.has_passed() : !reason) return sample_directly(estimator, options, deadline);
    RateEstimate bound = estimate_of(estimator.count({options.seed, 0, kShotsForABound}, options.threads));
    bound.caveats = splitting ? splitting->caveats() : estimator.caveats();
    if (!splitting) bound.caveats.insert(bound.caveats.begin(), message("No shot can fail, since ", *reason, "."));
    return bound;
}

}  // namespace libmatching

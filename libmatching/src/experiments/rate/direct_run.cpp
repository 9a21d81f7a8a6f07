#include "experiments/rate/direct_run.h"

#include <algorithm>
#include <utility>

#include "experiments/counting/experiment.h"
#include "experiments/splitting/replica_mean.h"
#include "libmatching/intervals.h"

namespace libmatching::detail {
namespace {

constexpr std::uint64_t kMostShots = std::uint64_t{1} << 63;
constexpr std::uint64_t kFirstCheck = 256;
constexpr std::uint64_t kFirstStep = 64;
constexpr double kSecondsPerStep = 0.25;
/// After these, or `kShotsForABound`, it is worth asking whether there can be any.
constexpr double kSecondsWithoutErrors = 0.1;

RateAtCut rate_of(double errors, double kept, const Counts& counts) {
    const Interval interval = binomial_interval(errors, kept);
    RateAtCut found;
    if (kept > 0) found.rate = errors / kept;
    if (counts.shots > 0) found.share_kept = kept / static_cast<double>(counts.shots);
    found.relative_error = relative_error(errors, kept);
    found.low = interval.low;
    found.high = interval.high;
    return found;
}

std::vector<RateAtCut> rates_by_cut(const Counts& counts, std::size_t cut) {
    std::vector<RateAtCut> rates(cut + 1);
    double errors = 0;
    double kept = 0;
    for (std::size_t gap = std::max(counts.by_gap.size(), cut + 1); gap-- > 0;) {
        if (gap < counts.by_gap.size()) {
            errors += static_cast<double>(counts.by_gap[gap].errors);
            kept += static_cast<double>(counts.by_gap[gap].shots);
        }
        if (gap <= cut) rates[gap] = rate_of(errors, kept, counts);
    }
    return rates;
}

/// Shots are counted in steps, between which the clock is read and progress is told. The precision is tested only at
/// numbers of shots that follow from the counts, so a seed repeats the result.
class DirectRun {
  public:
    DirectRun(const Estimator& estimator, const RateOptions& options,
              const std::optional<std::string>& why_only_a_bound)
        : estimator_(estimator),
          options_(options),
          deadline_(options),
          most_shots_(std::min(options.shots, why_only_a_bound ? kShotsForABound : kMostShots)),
          check_(options.precision > 0 ? std::min(kFirstCheck, most_shots_) : most_shots_),
          step_(std::max<std::uint64_t>(estimator.num_rounds_streamed() ? 1 : kFirstStep,
                                        options.threads == kAllThreads ? cores_allowed() : options.threads)),
          caveat_(why_only_a_bound || options.precision == 0 ? why_only_a_bound : kOutOfTime),
          may_be_endless_(options.shots == kNoCountLimit && !why_only_a_bound) {}

    RateEstimate run() {
        if (options_.precision == 0 && options_.max_seconds == kNoTimeLimit && !options_.progress && !options_.stop) {
            step_ = most_shots_;  // Nothing would be done between steps.
            if (cannot_fail()) return result();
        }
        for (take_step(); !has_ended(); take_step()) {
            if (options_.progress) options_.progress(result(), share_done());
        }
        return result();
    }

  private:
    void take_step() {
        const Deadline of_step(kSecondsPerStep);
        const std::uint64_t count = std::min(step_, check_ - counts_.shots);
        const std::uint64_t errors_left =
            options_.max_errors == kNoCountLimit ? kNoCountLimit : options_.max_errors - counts_.errors;
        counts_ += estimator_.count({options_.seed, counts_.shots, count}, options_.threads, errors_left);
        // A custom decoder may spend most of a slow step on the call itself, and then takes more shots for little.
        const double seconds = of_step.seconds_passed();
        const bool is_overhead = Experiment::has_custom_decoder(estimator_) && seconds < 1.5 * seconds_of_half_step_;
        if (count < step_ || step_ == kMostShots || (of_step.has_passed() && !is_overhead)) return;
        seconds_of_half_step_ = seconds;
        step_ *= 2;
    }

    bool has_ended() {
        if (counts_.shots == check_ && options_.precision > 0) {
            const double share = share_of_precision();
            if (share >= 1) {
                caveat_.reset();
                return true;
            }
            const double next = static_cast<double>(check_) * (share > 0 ? std::min(1.02 / share, 2.0) : 2);
            check_ = next < static_cast<double>(most_shots_) ? static_cast<std::uint64_t>(next) : most_shots_;
        }
        return counts_.shots == most_shots_ || counts_.errors >= options_.max_errors || deadline_.has_passed() ||
               (counts_.errors == 0 && (counts_.shots >= kShotsForABound || patience_.has_passed()) && cannot_fail());
    }

    /// The proof is tried once.
    bool cannot_fail() {
        const auto reason = std::exchange(may_be_endless_, false) ? estimator_.why_no_shot_fails() : std::nullopt;
        if (!reason) return false;
        if (options_.precision == 0 && options_.max_errors != kNoCountLimit) {
            throw InvalidInput(
                message("max_errors would never be reached, since ", *reason, "; give shots to run anyway"));
        }
        caveat_ = message("No shot can fail, since ", *reason, ".");
        return true;
    }

    double kept() const { return static_cast<double>(counts_.shots - counts_.discards); }
    double errors() const { return static_cast<double>(counts_.errors); }
    double share_of_precision() const { return libmatching::share_of_precision(errors(), kept(), options_.precision); }
    double share_done() const {
        const double of_shots = static_cast<double>(counts_.shots) / static_cast<double>(most_shots_);
        return std::min(std::max({share_of_precision(), of_shots, errors() / static_cast<double>(options_.max_errors)}),
                        1.0);
    }

    RateEstimate result() const {
        RateEstimate found;
        take_rate(rate_of(errors(), kept(), counts_), found);
        found.counts = counts_;
        found.caveats = estimator_.caveats();
        if (caveat_) found.caveats.insert(found.caveats.begin(), *caveat_);
        return found;
    }

    const Estimator& estimator_;
    const RateOptions& options_;
    Deadline deadline_;
    Deadline patience_{kSecondsWithoutErrors};
    std::uint64_t most_shots_;
    std::uint64_t check_;  ///< The number of shots at which the precision is tested next.
    std::uint64_t step_;
    double seconds_of_half_step_ = kNoTimeLimit;
    std::optional<std::string> caveat_;  ///< If the run ended now.
    bool may_be_endless_;
    Counts counts_;
};

}  // namespace

RateEstimate sample_directly(const Estimator& estimator, const RateOptions& options,
                             const std::optional<std::string>& why_only_a_bound) {
    RateEstimate found = DirectRun(estimator, options, why_only_a_bound).run();
    const Experiment* const experiment = Experiment::of(estimator);
    if (experiment != nullptr && experiment->has_cut)
        found.by_cut = rates_by_cut(found.counts, experiment->judge.cut());
    return found;
}

}  // namespace libmatching::detail

#include "experiments/rate/kept_rate.h"

#include "experiments/rate/direct_run.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kFirstWidth = 32;
constexpr double kFirstLeastRate = 1e-12;
/// Clusters that are followed only by chance must be this much rarer than failures.
constexpr double kMarginOfRate = 1e-2;
constexpr double kSmallestRate = 1e-280;
constexpr double kMostWidening = 16;
constexpr std::size_t kLargestWidth = 1 << 14;
/// In the unit of `ClusterSum::work`, over the square of the precision. At 10%, it is about two minutes of one core.
constexpr double kMostWork = 3e7;

constexpr const char* kNoClusterFails =
    "No way to fail was found with the clusters on post-selected detectors that could be summed, so this is only a "
    "bound.";

/// The efforts that are tried in turn.
class Efforts {
  public:
    explicit Efforts(double precision)
        : effort_{kFirstWidth, kFirstLeastRate, kMostWork / std::pow(std::min(precision, 0.1), 2)} {}

    const Effort& current() const { return effort_; }

    /// How many times as wide the next sum may be.
    double room(const KeptRun& run) const {
        if (run.compound().work() == 0) return 0;
        const double by_width = static_cast<double>(kLargestWidth) / static_cast<double>(effort_.width);
        return std::min({effort_.most_work / 2 / run.compound().work(), by_width, kMostWidening});
    }

    void widen(double factor) { effort_.width = static_cast<std::size_t>(factor * static_cast<double>(effort_.width)); }

    /// Goes on to the next effort, unless the pilot shows that this one may do. Returns whether it has.
    bool raise_after_pilot(const KeptRun& run) {
        if (run.compound().work() == 0 || run.keeps_no_shot()) return false;
        const double rate = run.pilot_rate();
        const double least = std::max(rate > 0 ? rate * kMarginOfRate : std::pow(effort_.least_rate, 2), kSmallestRate);
        const bool deepens = least < effort_.least_rate;
        if (deepens) effort_.least_rate = std::max(least / 10, kSmallestRate);
        const bool widens = run.why_only_a_bound() && room(run) >= 2;
        if (widens) widen(2);
        return deepens || widens;
    }

  private:
    Effort effort_;
};

RateEstimate stopped_early(const Estimator& estimator, std::optional<RateEstimate> earlier) {
    if (!earlier) {
        earlier.emplace().by_splitting = true;
        earlier->caveats = estimator.caveats();
    }
    earlier->caveats.insert(earlier->caveats.begin(), kOutOfTime);
    return *earlier;
}

}  // namespace

RateEstimate estimate_kept_rate(const Estimator& estimator, const RateOptions& options, const StudyOfRun& study) {
    CompoundModel::check_size(Experiment::of(estimator)->layout());
    const Deadline deadline(options);
    Efforts efforts(options.precision);
    std::optional<RateEstimate> earlier;
    std::optional<std::string> why_only_a_bound;
    try {
        for (std::uint64_t seed = options.seed;; seed = scrambled(seed) + 1) {
            KeptRun run(estimator, efforts.current(), seed, options, deadline);
            why_only_a_bound = run.why_only_a_bound();
            if (why_only_a_bound && seed == options.seed && estimator.why_no_shot_fails()) break;
            if (why_only_a_bound && run.compound().work() > 0 && !run.keeps_no_shot())
                why_only_a_bound = kNoClusterFails;
            if (efforts.raise_after_pilot(run)) continue;
            if (why_only_a_bound) break;
            const bool may_widen = efforts.room(run) >= 2;
            RateEstimate found = run.run(may_widen, study ? study(run) : nullptr);
            if (deadline.has_passed() && earlier && !(found.relative_error < earlier->relative_error))
                throw Abandoned();
            if (!may_widen || run.excess_of_sum() <= 1 || deadline.has_passed()) return found;
            earlier = std::move(found);
            efforts.widen(std::clamp(2 * run.excess_of_sum(), 2.0, efforts.room(run)));
        }
    } catch (const Abandoned&) {
        return stopped_early(estimator, earlier);
    } catch (const NotSummable&) {
        if (!earlier && !why_only_a_bound) throw;
    }
    if (earlier) return *earlier;
    return sample_directly(estimator, with_time_left(options, deadline), why_only_a_bound);
}

}  // namespace libmatching::detail

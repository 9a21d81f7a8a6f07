#include "libmatching/budget.h"

#include <algorithm>

#include "experiments/budget/census.h"
#include "experiments/budget/slopes.h"
#include "experiments/rate/direct_run.h"
#include "experiments/rate/kept_rate.h"

namespace libmatching {
namespace {

using namespace detail;

/// The shots that are kept are counted in this many waves, each of this many over the square of the precision.
constexpr std::size_t kWavesOfKeptShots = 20;
constexpr double kShotsPerWave = 8;

[[noreturn]] void refuse_budget(const std::string& what) {
    throw InvalidInput(message("a budget does not take ", what, ", since splitting does not"));
}

std::vector<FailingSet> failing_sets(const NeededEvents& needed, Span<const std::uint32_t> event_of_error) {
    std::map<std::uint32_t, std::vector<std::size_t>> errors_of;
    for (const auto& entry : needed.ranking) {
        for (const std::uint32_t event : entry.second) errors_of[event];
    }
    for (std::size_t error = 0; error < event_of_error.size(); ++error) {
        if (const auto entry = errors_of.find(event_of_error[error]); entry != errors_of.end())
            entry->second.push_back(error);
    }
    std::vector<FailingSet> sets;
    for (const auto& [probability, events] : needed.ranking) {
        sets.push_back({probability, {}});
        for (const std::uint32_t event : events) sets.back().errors.push_back(errors_of[event]);
    }
    return sets;
}

std::vector<NeededError> needed_errors(const NeededEvents& needed, const ErrorModel& model,
                                       Span<const std::uint32_t> event_of_error) {
    std::map<std::uint32_t, std::pair<std::size_t, std::size_t>> simplest;  // By event: a size, and an error.
    std::size_t error = 0;
    model.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) {
        std::pair<std::size_t, std::size_t> own = {0, error++};
        if (needed.weights.count(event_of_error[own.second]) == 0) return;
        for (const Symptom& piece : pieces) own.first += piece.detectors.size();
        auto& best = simplest.try_emplace(event_of_error[own.second], own).first->second;
        best = std::min(best, own);
    });
    std::vector<NeededError> errors;
    errors.reserve(simplest.size());
    for (const auto& [event, best] : simplest) errors.push_back({best.second, needed.weights.at(event) / needed.total});
    return errors;
}

/// The slopes of the chance of some shots, from the census of each wave.
class SlopeCounts {
  public:
    explicit SlopeCounts(const SlopeWeights& weights) : mean(weights), weights_(weights) {}

    /// The arguments must outlast it.
    Replicas::Study study(const Census& census, std::size_t cut, bool are_failures) {
        return [=, &census](const WeightedSets& wave, FailureTest& test, Random& random) -> std::function<void()> {
            Census::Findings found = census.take(wave, cut, are_failures, test, random);
            std::vector<std::vector<double>> slopes;
            for (ErrorCounts& own : found.by_replica) {
                slopes.push_back(own.weight > 0 ? weights_.slopes(own.shares()) : std::vector<double>());
                own.weights = {};
            }
            return [this, found = std::move(found), slopes = std::move(slopes)] { add(found, slopes); };
        };
    }

    /// `rate` is the chance of the shots. The errors include that of the sum over clusters.
    std::vector<Slope> slopes(double rate) const {
        std::vector<Slope> found = mean.slopes(rate);
        constexpr double kNumSums = CompoundModel::kNumSums;
        std::vector<std::vector<double>> deviations;
        std::vector<double> usual(found.size());
        for (const ErrorCounts& own : by_sum_) {
            std::vector<double>& row = deviations.emplace_back(found.size());
            if (own.weight == 0) continue;
            row = weights_.slopes(own.shares());
            for (std::size_t group = 0; group < row.size(); ++group) {
                row[group] = kNumSums * own.weight / total_ * (row[group] - found[group].value);
                usual[group] += row[group] / kNumSums;
            }
        }
        for (std::size_t group = 0; group < found.size(); ++group) {
            double squares = 0;
            for (const std::vector<double>& row : deviations) squares += std::pow(row[group] - usual[group], 2);
            found[group].standard_error =
                std::hypot(found[group].standard_error, std::sqrt(squares / (kNumSums * (kNumSums - 1))));
        }
        return found;
    }

    SlopeMean mean;
    NeededEvents needed;

  private:
    void add(const Census::Findings& found, const std::vector<std::vector<double>>& slopes) {
        for (std::size_t replica = 0; replica < slopes.size(); ++replica) {
            const double weight = found.by_replica[replica].weight;
            if (weight > 0) mean.add(weight, found.num_chains[replica], slopes[replica]);
            total_ += weight;
        }
        by_sum_.resize(std::max(by_sum_.size(), found.by_sum.size()));
        for (std::size_t sum = 0; sum < found.by_sum.size(); ++sum) by_sum_[sum].add(found.by_sum[sum]);
        needed.add(found.needed);
    }

    const SlopeWeights& weights_;
    std::vector<ErrorCounts> by_sum_;
    double total_ = 0;
};

/// One call of `budget`.
class BudgetRun {
  public:
    BudgetRun(const Estimator& estimator, std::size_t num_groups, Span<const GroupMember> members)
        : estimator_(estimator),
          experiment_(*Experiment::of(estimator)),
          model_(experiment_),
          weights_(experiment_.model, model_, num_groups, members),
          failures_(std::make_unique<SlopeCounts>(weights_)) {}

    RateEstimate measure_all_shots(const RateOptions& options) {
        const Deadline deadline(options);
        const Replicas replicas(estimator_, model_, options.seed, deadline);
        const RateOptions rest = with_time_left(options, deadline);
        if (!replicas.ladders().empty()) {
            const Census census(model_, model_, nullptr, &replicas.ladders().leading());
            return replicas.run(rest, failures_->study(census, 0, /*are_failures=*/true));
        }
        if (!deadline.has_passed()) return sample_directly(estimator_, rest, replicas.ladders().caveats.at(0));
        RateEstimate nothing = ReplicaMean().estimate();
        nothing.caveats = replicas.ladders().caveats;
        return nothing;
    }

    RateEstimate measure_kept_shots(const RateOptions& options) {
        std::optional<Census> census;
        const auto begin_study = [&](const KeptRun& run) {
            const std::size_t cut = experiment_.judge.cut();
            const Census& own = census.emplace(model_, run.model(), &run.compound(),
                                               run.ladders() != nullptr ? &run.ladders()->leading() : nullptr);
            auto kept = std::make_unique<SlopeCounts>(weights_);
            const auto num_shots = static_cast<std::uint64_t>(kShotsPerWave / std::pow(options.precision, 2));
            run.study_kept_shots(kWavesOfKeptShots, num_shots, kept->study(own, cut, /*are_failures=*/false));
            kept_ = std::move(kept);
            failures_ = std::make_unique<SlopeCounts>(weights_);
            return failures_->study(own, cut, /*are_failures=*/true);
        };
        try {
            return estimate_kept_rate(estimator_, options, begin_study);
        } catch (const NotSummable& refusal) {
            refuse_budget(refusal.what());
        }
    }

    Budget result(RateEstimate rate) const {
        Budget found;
        found.rate = std::move(rate);
        found.failures = failing_sets(failures_->needed, model_.errors.row_of_id);
        found.needed = needed_errors(failures_->needed, experiment_.model, model_.errors.row_of_id);
        found.slopes = failures_->slopes(found.rate.rate);
        // The rate of the kept shots is a ratio of two chances.
        const std::vector<Slope> of_kept = kept_ ? kept_->slopes(1) : std::vector<Slope>();
        for (std::size_t group = 0; group < of_kept.size(); ++group) {
            found.slopes[group].value -= of_kept[group].value;
            found.slopes[group].standard_error =
                std::hypot(found.slopes[group].standard_error, of_kept[group].standard_error);
        }
        if (failures_->mean.largest_unseen_effect(found.rate.rate) > 1) {
            found.rate.caveats.emplace_back(
                "A slope depends strongly on failures too rare to have been sampled well, as when an error is nearly "
                "certain. Its error bar is only a guide.");
        }
        found.total = found.slopes.back();
        found.slopes.pop_back();
        return found;
    }

  private:
    const Estimator& estimator_;
    const Experiment& experiment_;
    EventModel model_;
    SlopeWeights weights_;
    std::unique_ptr<SlopeCounts> failures_, kept_;
};

}  // namespace

Budget budget(const Estimator& estimator, std::size_t num_groups, Span<const GroupMember> members,
              const RateOptions& options) {
    check_precision(options.precision);
    if (options.shots != kNoCountLimit || options.max_errors != kNoCountLimit) {
        throw InvalidInput("a budget counts no shots or errors; stop it with precision or max_seconds");
    }
    if (const auto refused = Experiment::what_splitting_refuses(estimator)) refuse_budget(*refused);
    const Deadline deadline(options);
    BudgetRun run(estimator, num_groups, members);
    const RateOptions rest = with_time_left(options, deadline);
    return run.result(Experiment::of(estimator)->selects() ? run.measure_kept_shots(rest)
                                                           : run.measure_all_shots(rest));
}

}  // namespace libmatching

#include "experiments/kept/kept_run.h"

#include "experiments/cuts/hidden_cycles.h"
#include "experiments/splitting/replica_mean.h"
#include "libmatching/intervals.h"

namespace libmatching::detail {
namespace {

constexpr std::uint64_t kShareStreams = std::uint64_t{1} << 60;
constexpr std::uint64_t kStudyStreams = std::uint64_t{4} << 60;
constexpr std::uint64_t kCycleStream = kShareStreams - 1;
constexpr std::size_t kShotsPerTask = 1024;
constexpr double kFewestShots = 8192;
/// The share kept is sampled to this part of the precision, unless it would take that many times the shots of a share
/// of 1/2.
constexpr double kPartForShare = 1.0 / 6;
constexpr double kMostShotsFactor = 100;
/// With this many failures in those shots, no pilot would pay.
constexpr double kCommonFailures = 8;
/// Of the variance that is allowed, the sum over clusters may take this part.
constexpr double kPartForSum = 0.5;

constexpr const char* kSumFallsShort =
    "The sum over clusters on the post-selected detectors falls short of the precision. It may miss some, so the rate "
    "may be too low.";
constexpr const char* kShareFallsShort = "So few shots are kept that their share falls short of the precision.";

}  // namespace

KeptRun::KeptRun(const Estimator& estimator, const Effort& effort, std::uint64_t seed, const RateOptions& options,
                 const Deadline& deadline)
    : estimator_(estimator),
      experiment_(*Experiment::of(estimator)),
      options_(options),
      deadline_(deadline),
      seed_(seed),
      cut_(experiment_.judge.cut()),
      compound_(experiment_.errors(), experiment_.layout(), effort, scrambled(seed) + 1, options.threads,
                [&] {
                    if (deadline.has_passed()) throw Abandoned();
                }),
      model_(compound_.table(), experiment_.first_observable, experiment_.first_postselected),
      tasks_(model_, experiment_, seed),
      shots_(compound_, model_, cut_),
      shares_(cut_),
      caveats_(estimator.caveats()),
      means_(cut_ + 1) {
    count_shares();
    choose_method();
}

void KeptRun::count_shares() {
    const double wanted = std::pow(kPartForShare * options_.precision, 2);
    // A pilot decodes every error, so this many shots are cheaper than one.
    const double to_find_failures = static_cast<double>(model_.size()) / 8;
    // The share kept is at most 1, which bounds the mean weight before any shot is drawn.
    if (!(compound_.share_kept() * kLeastOverlapWeight < 1)) throw NotSummable(kTooNoisy);
    const auto count_some = [&](std::uint64_t /*index*/, FailureTest& test, Random& random) -> TaskRunner::Count {
        return [&, own = shots_.count(kShotsPerTask, test, random)] {
            shares_.add(own);
            if (shares_.weight < kLeastOverlapWeight * shares_.shots) {
                throw NotSummable(kTooNoisy);
            }
            const bool is_precise =
                shares_.relative_variance(cut_) <= wanted || shares_.shots * wanted > kMostShotsFactor;
            const bool knows_method = shares_.num_failures >= kCommonFailures || shares_.shots >= to_find_failures;
            return shares_.shots >= kFewestShots && is_precise && knows_method;
        };
    };
    if (!tasks_.run(kShareStreams, kNoCountLimit, options_.threads, deadline_, count_some)) throw Abandoned();
}

void KeptRun::choose_method() {
    double work_per_replica = std::numeric_limits<double>::infinity();
    if (keeps_no_shot()) {
        why_only_a_bound_ = "Too few shots are kept to measure the rate of those that are.";
    } else if (shares_.num_failures >= kCommonFailures) {
        pilot_rate_ = shares_.num_failures / shares_.shots;
    } else if (cut_ > 0) {
        const Tours& tours = tours_.emplace(model_, cut_, tasks_, options_.threads, deadline_);
        if (tours.pilot_rate == 0)
            why_only_a_bound_ = "No failure that passes the cut was found, so this is only a bound.";
        pilot_rate_ = tours.pilot_rate;
        work_per_replica = tours.work_per_replica;
    } else {
        const LadderSet& own = ladders_.emplace(estimator_, model_, seed_, deadline_).ladders();
        if (own.empty() && deadline_.has_passed()) throw Abandoned();
        if (own.empty()) why_only_a_bound_ = own.caveats.at(0);
        pilot_rate_ = own.pilot_rate;
        work_per_replica = own.work_per_replica();
    }
    if (why_only_a_bound_) return;
    const double num_shots = 1 / (kUsualVariance * pilot_rate_);
    if (num_shots * shares_.work / shares_.shots < work_per_replica) {
        shots_per_replica_ = static_cast<std::uint64_t>(num_shots) + 1;
    } else if (ladders_) {
        caveats_ = ladders_->ladders().caveats;
    } else if (tours_) {
        look_for_hidden_cycles(*tours_);
    }
}

void KeptRun::look_for_hidden_cycles(const Tours& tours) {
    tasks_.run_before(deadline_, kCycleStream, [&](FailureTest& test, Random& random) {
        if (!hides_a_cycle(tours, model_, *experiment_.decoder.own->engine, test, random)) return;
        caveats_.emplace_back(
            "The model has a way to fail that is likelier than the decoder's prior has it, and that the gap does not "
            "lead to, so the rate may be too low.");
    });
}

WeightedSets KeptRun::wave(std::uint64_t index, FailureTest& test, Random& random) const {
    if (ladders() != nullptr) return ladders()->wave(index, test, random);
    if (tours_ && shots_per_replica_ == 0) return tours_->replica(test, random);
    return shots_.sample(shots_per_replica_, /*failures_only=*/true, test, random);
}

void KeptRun::study_kept_shots(std::size_t num_waves, std::uint64_t num_shots, const Replicas::Study& study) const {
    const auto run_wave = [&](std::uint64_t /*index*/, FailureTest& test, Random& random) -> TaskRunner::Count {
        return [tell = study(shots_.sample(num_shots, /*failures_only=*/false, test, random), test, random)] {
            if (tell) tell();
            return false;
        };
    };
    if (!tasks_.run(kStudyStreams, num_waves, options_.threads, deadline_, run_wave)) throw Abandoned();
}

double KeptRun::excess_of_sum() const {
    return means_[cut_].variance_of_sum() / (kPartForSum * std::pow(options_.precision, 2));
}

/// Where the other errors leave the replicas less than their part of the variance, the precision is missed.
double KeptRun::share_done() const {
    const double allowed = std::pow(options_.precision, 2);
    const double left = allowed - means_[cut_].variance_of_sum() - shares_.relative_variance(cut_);
    return means_[cut_].replicas().share_done(std::sqrt(std::max(left, allowed * (1 - kPartForSum) / 2)));
}

RateAtCut KeptRun::at_cut(std::size_t cut) const {
    const RateEstimate failures = means_[cut].replicas().estimate();
    RateAtCut found;
    found.share_kept = std::min(compound_.share_kept() * shares_.mean_kept(cut), 1.0);
    found.rate = std::min(failures.rate / shares_.mean_kept(cut), 1.0);
    found.relative_error = std::sqrt(std::pow(failures.relative_error, 2) + means_[cut].variance_of_sum() +
                                     shares_.relative_variance(cut));
    const Interval interval =
        replica_interval(found.rate, found.relative_error, static_cast<double>(failures.num_replicas));
    found.low = interval.low;
    found.high = interval.high;
    return found;
}

RateEstimate KeptRun::estimate(bool is_done) const {
    RateEstimate result = means_[cut_].replicas().estimate();
    for (std::size_t cut = 0; cut <= cut_; ++cut) result.by_cut.push_back(at_cut(cut));
    take_rate(result.by_cut.back(), result);
    if (!experiment_.has_cut) result.by_cut.clear();
    if (!is_done) {
        result.caveats.emplace_back(kOutOfTime);
    } else if (result.rate > 0 && result.relative_error > 1.001 * options_.precision) {
        const bool is_the_sum = means_[cut_].variance_of_sum() > shares_.relative_variance(cut_);
        result.caveats.emplace_back(is_the_sum ? kSumFallsShort : kShareFallsShort);
    }
    if (is_cut_short_) {
        result.caveats.emplace_back(
            "A chain was trapped in a way to fail that the pilot missed, so the rate may be far too low.");
    }
    result.caveats.insert(result.caveats.end(), caveats_.begin(), caveats_.end());
    return result;
}

RateEstimate KeptRun::run(bool may_widen, const Replicas::Study& study) {
    const std::size_t wave_size = ladders() != nullptr ? replicas_per_wave(experiment_.decoder) : 1;
    const auto run_wave = [&](std::uint64_t index, FailureTest& test, Random& random) -> TaskRunner::Count {
        const WeightedSets found = wave(index, test, random);
        auto sums_of_wave = sums_by_cut(found, wave_size, cut_, compound_, random);
        return [&, sums = std::move(sums_of_wave), is_cut_short = found.is_cut_short,
                tell = study ? study(found, test, random) : nullptr] {
            for (const std::vector<CutSums>& replica : sums) {
                for (std::size_t cut = 0; cut <= cut_; ++cut) means_[cut].add(replica[cut]);
            }
            is_cut_short_ = is_cut_short_ || is_cut_short;
            if (tell) tell();
            const bool is_sum_known = means_[cut_].replicas().count() >= kFewestReplicas;
            return share_done() == 1 || (may_widen && is_sum_known && excess_of_sum() > 1);
        };
    };
    const auto report = [&]() -> std::function<void()> {
        if (!options_.progress) return nullptr;
        return [&, so_far = estimate(false), share = share_done()] { options_.progress(so_far, share); };
    };
    const bool is_done = tasks_.run(0, kNoCountLimit, options_.threads, deadline_, run_wave, report);
    return estimate(is_done);
}

}  // namespace libmatching::detail

#include "experiments/splitting/replicas.h"

#include <atomic>
#include <map>
#include <mutex>
#include <thread>

#include "decoders/matching/matching_engine.h"
#include "util/batch_runner.h"

namespace libmatching::detail {
namespace {

/// Thrown by a checkpoint, to give up a pilot or a replica.
struct Abandoned : std::exception {};

constexpr std::uint64_t kPilotStream = UINT64_MAX;
/// Where hyperedges are rarer than this, other decoders fail as plain matching does, but for single errors.
constexpr double kFewHyperedges = 0.01;
constexpr const char* kErratic =
    "The decoder is not deterministic: it gave one shot two answers. Splitting can miss the failures that come by "
    "chance, so the rate may be too low.";

const Experiment& experiment_of(const Estimator& estimator) {
    if (const auto refused = Splitting::what_is_refused(estimator)) {
        throw InvalidInput(message("splitting does not take ", *refused, "; sample directly, with splitting=False"));
    }
    return *Experiment::of(estimator);
}

std::string why_only_a_bound(const std::optional<std::string>& why_no_shot_fails) {
    return why_no_shot_fails ? message("No shot can fail, since ", *why_no_shot_fails, ".")
                             : "No shot failed, however far the noise was raised, so this is only a bound.";
}

/// Takes waves of replicas in any order, and adds them up in their own, so that threads change no result.
class OrderedMean {
  public:
    explicit OrderedMean(double precision) : precision_(precision) {}

    void add(std::uint64_t index, std::vector<double> replicas, std::function<void()> when_counted) {
        const std::scoped_lock lock(mutex_);
        waiting_[index] = {std::move(replicas), std::move(when_counted)};
        while (!is_done_ && !waiting_.empty() && waiting_.begin()->first == num_waves_) {
            const auto [next, tell] = std::move(waiting_.extract(waiting_.begin()).mapped());
            ++num_waves_;
            for (const double replica : next) mean_.add(replica);
            if (tell) tell();
            is_done_ = mean_.share_done(precision_) == 1;
        }
    }
    bool is_done() const { return is_done_; }
    ReplicaMean mean() {
        const std::scoped_lock lock(mutex_);
        return mean_;
    }

  private:
    double precision_;
    std::atomic<bool> is_done_{false};
    std::mutex mutex_;  ///< Guards the three below.
    std::map<std::uint64_t, std::pair<std::vector<double>, std::function<void()>>> waiting_;
    std::uint64_t num_waves_ = 0;
    ReplicaMean mean_;
};

}  // namespace

Replicas::Replicas(const Estimator& estimator, std::uint64_t seed, const Deadline& deadline)
    : experiment_(experiment_of(estimator)),
      model_(experiment_.errors(), experiment_.first_observable, experiment_.num_targets),
      seed_(seed) {
    Poller poller;
    const std::function<void()> checkpoint = [&] {
        poller.poll_if_due();
        if (deadline.has_passed()) throw Abandoned();
    };
    // The proof takes longer than most pilots, so it is tried only once the noise is high.
    std::optional<std::string> reason;
    const std::function<bool()> can_fail = [&] {
        reason = estimator.why_no_shot_fails();
        checkpoint();
        return !reason;
    };
    const LoadedDecoder* const own = experiment_.decoder.own;
    std::optional<MatchingEngine> stand_in;
    if (own == nullptr) stand_in.emplace(Graph::from_error_model(experiment_.model), false, 0);
    const bool is_finished = with_test(kPilotStream, checkpoint, [&](FailureTest& test, Random& random) {
        test.check_repeats();
        ladders_ = LadderSet(model_, stand_in ? *stand_in : *own->engine, test, random, checkpoint, can_fail);
        if (test.is_erratic()) ladders_.caveats.emplace_back(kErratic);
    });
    if (own != nullptr && own->traits.uses_correlations && model_.share_of_hyperedges() > kFewHyperedges) {
        ladders_.allow_for_unseen_failures();
    }
    if (ladders_.empty()) ladders_.caveats = {is_finished ? why_only_a_bound(reason) : kOutOfTime};
    ladders_.caveats.insert(ladders_.caveats.end(), estimator.caveats().begin(), estimator.caveats().end());
}

bool Replicas::with_test(std::uint64_t stream, const std::function<void()>& checkpoint,
                         const std::function<void(FailureTest&, Random&)>& work) const {
    FailureTest test(model_, experiment_, checkpoint);
    Random random(~seed_, stream);  // Direct sampling has the seed's own streams.
    try {
        work(test, random);
        return true;
    } catch (const Abandoned&) {
        return false;
    }
}

RateEstimate Replicas::estimate(const ReplicaMean& mean, bool is_done) const {
    RateEstimate result = mean.estimate();
    if (!is_done) result.caveats.emplace_back(kOutOfTime);
    result.caveats.insert(result.caveats.end(), ladders_.caveats.begin(), ladders_.caveats.end());
    return result;
}

std::vector<double> Replicas::rates_in(const WeightedSets& wave) const {
    std::vector<double> rates(replicas_per_wave(experiment_.decoder));
    for (std::uint32_t replica = 0; replica < rates.size(); ++replica) rates[replica] = wave.total(replica);
    return rates;
}

std::vector<double> Replicas::some(std::uint64_t first, std::size_t count) const {
    Poller poller;
    std::vector<double> rates;
    const std::size_t size = replicas_per_wave(experiment_.decoder);
    const std::size_t skipped = first % size;
    const auto add_wave = [&](FailureTest& test, Random& random) {
        for (const double rate : rates_in(ladders_.wave(test, random))) rates.push_back(rate);
    };
    for (std::uint64_t wave = first / size; rates.size() < skipped + count; ++wave) {
        with_test(wave, [&] { poller.poll_if_due(); }, add_wave);
    }
    return {rates.data() + skipped, rates.data() + skipped + count};
}

RateEstimate Replicas::run(const RateOptions& options, const Study& study) const {
    check_precision(options.precision);
    const Deadline deadline(options);
    OrderedMean total(options.precision);
    const auto caller = std::this_thread::get_id();
    std::uint64_t num_reported = 0;
    const auto report = [&] {
        if (!options.progress || std::this_thread::get_id() != caller) return;
        const ReplicaMean mean = total.mean();
        if (std::exchange(num_reported, mean.count()) == mean.count()) return;
        options.progress(estimate(mean, false), mean.share_done(options.precision));
    };
    std::atomic<std::uint64_t> next{0};
    const std::size_t threads = options.threads == kAllThreads ? cores_allowed() : options.threads;
    const auto work = [&](BatchRunner::Cursor& cursor) {
        const std::function<void()> checkpoint = [&] {
            if (!cursor.may_go_on() || total.is_done() || deadline.has_passed()) throw Abandoned();
        };
        std::uint64_t index = 0;
        const auto run_one = [&](FailureTest& test, Random& random) {
            const WeightedSets found = ladders_.wave(test, random);
            total.add(index, rates_in(found), study ? study(found, test, random) : nullptr);
        };
        while (with_test(index = next++, checkpoint, run_one)) report();
    };
    BatchRunner(threads, 1, threads).run(std::cref(work));
    return estimate(total.mean(), total.is_done());
}

}  // namespace libmatching::detail

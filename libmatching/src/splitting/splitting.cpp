#include <atomic>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <thread>

#include "batch/batch_runner.h"
#include "estimate/estimator_internals.h"
#include "splitting/deadline.h"
#include "splitting/ladder_set.h"
#include "splitting/replica_mean.h"

namespace libmatching {
namespace {

using namespace detail;

/// Thrown by a checkpoint, to give up a pilot or a replica.
struct Abandoned : std::exception {};

constexpr std::uint64_t kPilotStream = UINT64_MAX;

const Judge& judge_of(const Estimator& estimator) {
    if (const auto refused = Splitting::what_is_refused(estimator)) {
        throw InvalidInput(message("splitting does not take ", *refused, "; sample directly, with splitting=False"));
    }
    return *EstimatorInternals::judge(estimator);
}

/// The work per shot of direct sampling, which does not draw shots with too few errors to fail.
double work_per_direct_shot(const EventModel& model, std::size_t fewest_drawn) {
    const double mean = std::accumulate(model.rates.begin(), model.rates.end(), 0.0);
    const auto fewest = static_cast<double>(fewest_drawn);
    const double drawn = mean >= fewest ? 1 : std::exp(fewest * (std::log(mean / fewest) + 1) - mean);
    // Its shots are easier than failing ones, and come in larger chunks. Those not drawn still cost a little.
    return drawn * (2 + std::max(mean, fewest)) / 2 + 1e-4;
}

std::string why_only_a_bound(const std::optional<std::string>& why_no_shot_fails) {
    return why_no_shot_fails ? message("No shot can fail, since ", *why_no_shot_fails, ".")
                             : "No shot failed, however far the noise was raised, so this is only a bound.";
}

/// Takes replicas in any order, and adds them up in their own, so that threads change no result.
class OrderedMean {
  public:
    explicit OrderedMean(double precision) : precision_(precision) {}

    void add(std::uint64_t index, double replica) {
        const std::scoped_lock lock(mutex_);
        waiting_[index] = replica;
        while (!is_done_ && !waiting_.empty() && waiting_.begin()->first == mean_.count()) {
            mean_.add(waiting_.extract(waiting_.begin()).mapped());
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
    std::mutex mutex_;  ///< Guards the two below.
    std::map<std::uint64_t, double> waiting_;
    ReplicaMean mean_;
};

}  // namespace

struct Splitting::Impl {
    Impl(const Estimator& estimator, std::uint64_t own_seed, const Deadline& deadline)
        : judge(judge_of(estimator)),
          model(EstimatorInternals::errors(estimator), judge.first_observable, judge.num_targets),
          seed(own_seed),
          direct_work(work_per_direct_shot(model, EstimatorInternals::fewest_errors_drawn(estimator))) {
        Poller poller;
        const std::function<void()> checkpoint = [&] {
            poller.poll_if_due();
            if (deadline.has_passed()) throw Abandoned();
        };
        // The proof takes longer than most pilots, so it is tried only once the noise is high.
        std::optional<std::string> reason;
        const std::function<bool()> can_fail = [&] { return !(reason = estimator.why_no_shot_fails()); };
        const bool is_finished = with_test(kPilotStream, checkpoint, [&](FailureTest& test, Random& random) {
            ladders = LadderSet(model, judge.engine.graph(), test, random, checkpoint, can_fail);
        });
        if (judge.decoder.choice().kind != DecoderKind::kMatching && model.has_hyperedges()) {
            ladders.allow_for_unseen_failures();
        }
        if (ladders.empty()) ladders.caveats = {is_finished ? why_only_a_bound(reason) : kOutOfTime};
    }

    /// Returns false if the work was abandoned.
    template <class Work>
    bool with_test(std::uint64_t stream, const std::function<void()>& checkpoint, Work work) const {
        bool is_finished = false;
        judge.engine.with_worker([&](Worker& worker) {
            FailureTest test(model, judge, worker, checkpoint);
            // Direct sampling has the seed's own streams.
            Random random(~seed, stream);
            try {
                work(test, random);
                is_finished = true;
            } catch (const Abandoned&) {
                is_finished = false;
            }
        });
        return is_finished;
    }

    std::optional<double> replica(std::uint64_t index, const std::function<void()>& checkpoint) const {
        if (ladders.empty()) throw InvalidInput("the pilot found no failure, so there is nothing to split");
        double rate = 0;
        const auto work = [&](FailureTest& test, Random& random) { rate = ladders.replica(test, random); };
        return with_test(index, checkpoint, work) ? std::optional(rate) : std::nullopt;
    }

    RateEstimate estimate(const ReplicaMean& mean, bool is_done) const {
        RateEstimate result = mean.estimate();
        if (!is_done) result.caveats.emplace_back(kOutOfTime);
        result.caveats.insert(result.caveats.end(), ladders.caveats.begin(), ladders.caveats.end());
        return result;
    }

    const Judge& judge;
    EventModel model;
    std::uint64_t seed;
    double direct_work;
    LadderSet ladders;
};

std::optional<std::string> Splitting::what_is_refused(const Estimator& estimator) {
    const EstimateOptions& options = EstimatorInternals::options(estimator);
    if (!options.postselected_detectors.empty()) return "post-selected detectors";
    if (!options.postselected_observables.empty()) return "post-selected observables";
    if (options.gaps) return "counts by gap, or a cut on the gap";
    if (EstimatorInternals::judge(estimator) == nullptr) return "shots that are decoded as streams";
    return std::nullopt;
}

Splitting::Splitting(const Estimator& estimator, std::uint64_t seed, double max_seconds)
    : impl_(std::make_shared<const Impl>(estimator, seed, Deadline(max_seconds))) {}

bool Splitting::found_failures() const {
    return !impl_->ladders.empty();
}

bool Splitting::is_faster(double precision) const {
    check_precision(precision);
    const double squared = precision * precision;
    const double replicas = std::max<double>(kUsualVariance / squared, kFewestReplicas);
    return found_failures() &&
           replicas * impl_->ladders.work_per_replica * squared * impl_->ladders.pilot_rate < impl_->direct_work;
}

const std::vector<std::string>& Splitting::caveats() const {
    return impl_->ladders.caveats;
}

double Splitting::replica(std::uint64_t index) const {
    Poller poller;
    return impl_->replica(index, [&] { poller.poll_if_due(); }).value_or(0);
}

RateEstimate Splitting::run(const RateOptions& options) const {
    check_precision(options.precision);
    const Deadline deadline(options.max_seconds);
    OrderedMean total(options.precision);
    const auto caller = std::this_thread::get_id();
    std::uint64_t num_reported = 0;
    const auto report = [&] {
        if (!options.progress || std::this_thread::get_id() != caller) return;
        const ReplicaMean mean = total.mean();
        if (std::exchange(num_reported, mean.count()) == mean.count()) return;
        options.progress(impl_->estimate(mean, false), mean.share_done(options.precision));
    };
    std::atomic<std::uint64_t> next{0};
    const std::size_t threads = options.threads == kAllThreads ? cores_allowed() : options.threads;
    const auto work = [&](BatchRunner::Cursor& cursor) {
        const std::function<void()> checkpoint = [&] {
            if (!cursor.may_go_on() || total.is_done() || deadline.has_passed()) throw Abandoned();
        };
        for (;; report()) {
            const std::uint64_t index = next++;
            const std::optional<double> replica = impl_->replica(index, checkpoint);
            if (!replica) return;
            total.add(index, *replica);
        }
    };
    BatchRunner(threads, 1, threads).run(std::cref(work));
    return impl_->estimate(total.mean(), total.is_done());
}

}  // namespace libmatching

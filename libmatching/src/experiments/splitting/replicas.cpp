#include "experiments/splitting/replicas.h"

#include "decoders/matching/matching_engine.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

constexpr std::uint64_t kPilotStream = UINT64_MAX;
constexpr const char* kErratic =
    "The decoder is not deterministic: it gave one shot two answers. Splitting can miss the failures that come by "
    "chance, so the rate may be too low.";

std::string why_only_a_bound(const std::optional<std::string>& why_no_shot_fails) {
    return why_no_shot_fails ? message("No shot can fail, since ", *why_no_shot_fails, ".")
                             : "No shot failed, however far the noise was raised, so this is only a bound.";
}

}  // namespace

Replicas::Replicas(const Estimator& estimator, const EventModel& model, std::uint64_t seed, const Deadline& deadline)
    : experiment_(*Experiment::of(estimator)), model_(model), tasks_(model, experiment_, seed) {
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
    const bool is_finished = tasks_.run_one(kPilotStream, checkpoint, [&](FailureTest& test, Random& random) {
        test.check_repeats();
        ladders_ = LadderSet(model_, stand_in ? *stand_in : *own->engine, test, random, checkpoint, can_fail);
        if (test.is_erratic()) ladders_.caveats.emplace_back(kErratic);
    });
    if (ladders_.empty()) ladders_.caveats = {is_finished ? why_only_a_bound(reason) : kOutOfTime};
    ladders_.caveats.insert(ladders_.caveats.end(), estimator.caveats().begin(), estimator.caveats().end());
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
    for (std::uint64_t wave = first / size; rates.size() < skipped + count; ++wave) {
        const auto add_wave = [&](FailureTest& test, Random& random) {
            for (const double rate : rates_in(ladders_.wave(wave, test, random))) rates.push_back(rate);
        };
        tasks_.run_one(wave, [&] { poller.poll_if_due(); }, add_wave);
    }
    return {rates.data() + skipped, rates.data() + skipped + count};
}

RateEstimate Replicas::run(const RateOptions& options, const Study& study) const {
    check_precision(options.precision);
    ReplicaMean mean;
    const auto run_wave = [&](std::uint64_t index, FailureTest& test, Random& random) -> TaskRunner::Count {
        const WeightedSets found = ladders_.wave(index, test, random);
        return [&, rates = rates_in(found), tell = study ? study(found, test, random) : nullptr] {
            for (const double rate : rates) mean.add(rate);
            if (tell) tell();
            return mean.share_done(options.precision) == 1;
        };
    };
    const auto report = [&]() -> std::function<void()> {
        if (!options.progress) return nullptr;
        return [&, so_far = mean] { options.progress(estimate(so_far, false), so_far.share_done(options.precision)); };
    };
    const bool is_done = tasks_.run(0, kNoCountLimit, options.threads, Deadline(options), run_wave, report);
    return estimate(mean, is_done);
}

}  // namespace libmatching::detail

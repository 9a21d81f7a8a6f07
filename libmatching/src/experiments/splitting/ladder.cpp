#include "experiments/splitting/ladder.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace libmatching::detail {
namespace {

// With these a replica has about `kUsualVariance`. Halving or doubling any one changes the time to a precision little.
constexpr std::size_t kNumChains = 12;
constexpr Ladder::Pace kUsualPace = {0.5, 0.42, 10};
constexpr double kFailuresAtTop = 28;
constexpr double kAcceptance = 0.25;
/// The many chains that fill a custom decoder's batches allow fewer rungs. That halves the pilot, and on a memory of
/// distance 11 takes a third less work. A replica's variance is then about 0.13, so one wave mostly reaches 10%.
constexpr Ladder::Pace kPaceInWaves = {0.25, 0.67, 3};

constexpr std::size_t kShotsPerProbe = 400;
constexpr std::size_t kFailuresPerProbe = 4;
constexpr double kHighLevel = 0.5;
constexpr std::size_t kPilotSteps = 8;
constexpr std::size_t kMostRungs = 5000;

/// What to multiply a step by, for a share that falls exponentially with it to become the wanted one.
double correction(double share, double wanted) {
    return std::clamp(std::log(wanted) / std::log(std::clamp(share, 1e-3, 0.999)), 0.6, 1.6);
}

std::size_t shots_per_probe(const FailureTest& test) {
    return std::max(kShotsPerProbe, test.fewest_sets());
}

std::size_t pilot_chains(const FailureTest& test) {
    return std::max(kNumChains, test.fewest_sets());
}

}  // namespace

bool Ladder::run_pilot(FailureTest& test, Random& random, std::function<bool()> can_fail) {
    num_chains_ = std::max(kNumChains, (test.fewest_sets() - 1) / replicas_per_wave(test.decoder()) + 1);
    pace_ = num_chains_ == kNumChains ? kUsualPace : kPaceInWaves;
    Population population(model_, tempering_, forced_, test, random);
    if (!find_top(population, test, std::move(can_fail))) return false;
    top_sets = population.sets();
    space_rungs(population, test);
    pilot_sets = weighted(population);
    return true;
}

bool Ladder::find_top(Population& population, FailureTest& test, std::function<bool()> can_fail) {
    const bool must_succeed = can_fail != nullptr;
    for (;;) {
        top_factors_ = tempering_.factors(top_level);
        top_source_ = EventSource(tempering_, top_factors_);
        const std::size_t count = population.start(top_source_, shots_per_probe(test), pilot_chains(test));
        const double wanted =
            must_succeed && top_level == 1 ? 0 : static_cast<double>(kFailuresPerProbe) / kShotsPerProbe;
        if (count > 0 && population.rate() >= wanted && sample_top(population, test) > wanted / 1.5) return true;
        if (count == 0 && top_level > kHighLevel && can_fail && !std::exchange(can_fail, nullptr)()) return false;
        if (top_level == 1) return false;
        top_level = tempering_.level_after(top_level, count == 0 ? 1.25 : 1.08);
    }
}

/// Samples the top as a replica will, since a probe's failures may be a matter of luck. Returns the share that fail.
double Ladder::sample_top(Population& population, FailureTest& test) {
    const auto shots_for = [&](double rate) { return static_cast<std::size_t>(kFailuresAtTop / rate) + 1; };
    const std::size_t num_shots = std::max(shots_for(population.rate()), test.fewest_sets());
    const double work_before = test.work();
    if (population.start(top_source_, num_shots, pilot_chains(test)) == 0) return 0;
    top_rate = population.rate();
    top_shots_ = std::max(shots_for(top_rate), num_chains_);
    work_per_descent = (test.work() - work_before) * static_cast<double>(top_shots_) / static_cast<double>(num_shots);
    return top_rate;
}

void Ladder::space_rungs(Population& population, FailureTest& test) {
    // The first guesses come from how many events a failure needs, and how much they were raised.
    double cost = 0;
    Random random(0, 0);
    std::array<EventList, 4> some;
    for (std::size_t i = 0; i < 4; ++i) some[i] = top_sets[i * top_sets.size() / 4];
    test.keep_only_needed(some, random);
    for (const EventList& needed : some) {
        num_needed += static_cast<double>(needed.size()) / 4;
        for (const std::uint32_t event : needed)
            cost += top_level > 0 ? std::log(factor_at_top(event)) / top_level / 4 : 0;
    }
    double chance_of_shift = std::min(1 / (num_needed + 1), 0.5);
    double spacing = -std::log(pace_.survival) / std::max(cost, 1.0);
    const std::size_t num_steps = std::max<std::size_t>(kPilotSteps * kNumChains / pilot_chains(test), 1);
    const double work_before = test.work();
    for (double level = top_level; level > 0;) {
        const double next = level < 1.3 * spacing || rungs_.size() == kMostRungs ? 0 : level - spacing;
        const Rung& rung = rungs_.emplace_back(tempering_, std::exchange(level, next), next, chance_of_shift);
        const Population::Statistics found = population.descend(rung, num_steps);
        if (population.sets().empty()) continue;
        spacing *= std::sqrt(correction(found.survived, pace_.survival));
        chance_of_shift = std::min(chance_of_shift * std::sqrt(correction(found.accepted, kAcceptance)), 0.5);
    }
    work_per_descent += (test.work() - work_before) * static_cast<double>(steps_per_rung() * num_chains_) /
                        static_cast<double>(num_steps * pilot_chains(test));
}

/// Each rung adds to the variance, so a longer ladder takes more steps on each.
std::size_t Ladder::steps_per_rung() const {
    const std::size_t num_rungs = std::max(rungs_.size(), pace_.fewest_rungs);
    return static_cast<std::size_t>(pace_.steps_per_rung_squared * static_cast<double>(num_rungs));
}

/// A set with several of the forced errors could have come from any of them.
WeightedSets Ladder::weighted(const Population& bottom) const {
    WeightedSets found{bottom.sets(), {}, bottom.replicas()};
    for (std::size_t i = 0; i < found.sets.size(); ++i) {
        const EventList& set = found.sets[i];
        const auto ways = std::count_if(set.begin(), set.end(), [&](auto event) { return forced_.has(event); });
        found.weights.push_back(forced_.rate() * bottom.rate(found.replicas[i]) /
                                static_cast<double>(bottom.sets_per_replica()) /
                                std::max(static_cast<double>(ways), 1.0));
    }
    return found;
}

WeightedSets Ladder::descend(FailureTest& test, Random& random, std::size_t size) const {
    Population population(model_, tempering_, forced_, test, random);
    population.start(top_source_, size * top_shots_, size * num_chains_, replicas_per_wave(test.decoder()));
    for (const Rung& rung : rungs_) population.descend(rung, steps_per_rung());
    return weighted(population);
}

double Ladder::log_visibility(Span<const std::uint32_t> events) const {
    double sum = -std::log(top_rate * forced_.rate());
    double as_forced = forced_.per_set() == 0 ? 1 : 0;
    for (const std::uint32_t event : events) {
        sum += std::log(factor_at_top(event));
        as_forced += forced_.has(event) ? 1 / factor_at_top(event) : 0;
    }
    return sum + std::log(as_forced);
}

double Ladder::rate_at_top(Span<const std::uint32_t> errors) const {
    double sum = 0;
    for (const std::uint32_t error : errors) sum += model_.rates[error] * factor_at_top(error);
    return sum;
}

double Ladder::share_at_top(const ForcedErrors& errors, FailureTest& test, Random& random) const {
    Population population(model_, tempering_, errors, test, random);
    population.start(top_source_, shots_per_probe(test), 0);
    return rate_at_top(errors.errors()) * population.rate() / top_rate;
}

}  // namespace libmatching::detail

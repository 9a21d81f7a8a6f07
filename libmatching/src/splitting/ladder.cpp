#include "splitting/ladder.h"

#include <algorithm>
#include <cmath>

namespace libmatching::detail {
namespace {

// With these a replica has about `kUsualVariance`. Halving or doubling any one changes the time to a precision little.
constexpr std::size_t kNumChains = 12;
constexpr double kStepsPerRungSquared = 0.42;
constexpr double kFailuresAtTop = 28;
constexpr double kSurvival = 0.5;
constexpr double kAcceptance = 0.25;

constexpr std::size_t kShotsPerProbe = 400;
constexpr std::size_t kFailuresPerProbe = 4;
constexpr double kHighLevel = 0.5;
constexpr std::size_t kPilotSteps = 8;
constexpr std::size_t kMostRungs = 5000;

/// What to multiply a step by, for a share that falls exponentially with it to become the wanted one.
double correction(double share, double wanted) {
    return std::clamp(std::log(wanted) / std::log(std::clamp(share, 1e-3, 0.999)), 0.6, 1.6);
}

}  // namespace

std::unique_ptr<Ladder> Ladder::find(const EventModel& model, Span<const std::uint8_t> is_raised, FailureTest& test,
                                     Random& random, const std::function<bool()>& can_fail) {
    auto ladder = std::make_unique<Ladder>(model, is_raised);
    Population population(model, ladder->tempering_, test, random);
    if (!ladder->find_top(population, test, can_fail)) return nullptr;
    ladder->top_sets = population.sets();
    ladder->space_rungs(population, test);
    ladder->pilot_rate = population.rate();
    return ladder;
}

bool Ladder::find_top(Population& population, FailureTest& test, std::function<bool()> can_fail) {
    for (;;) {
        top_source_ = EventSource(tempering_, tempering_.factors(top_level));
        const std::size_t count = population.start(top_source_, kShotsPerProbe, kNumChains);
        if (count >= kFailuresPerProbe) break;
        if (count == 0 && top_level > kHighLevel && can_fail && !std::exchange(can_fail, nullptr)()) return false;
        if (top_level == 1) return false;
        top_level = tempering_.level_after(top_level, count == 0 ? 1.25 : 1.08);
    }
    const auto shots_for = [&](double rate) { return static_cast<std::size_t>(kFailuresAtTop / rate) + 1; };
    const std::size_t num_shots = shots_for(population.rate());
    const double work_before = test.work();
    if (population.start(top_source_, num_shots, kNumChains) == 0) return false;
    top_shots_ = shots_for(population.rate());
    work_per_descent = (test.work() - work_before) * static_cast<double>(top_shots_) / static_cast<double>(num_shots);
    return true;
}

void Ladder::space_rungs(Population& population, FailureTest& test) {
    // The first guesses come from how many events a failure needs, and how much they were raised.
    double cost = 0;
    Random random(0, 0);
    for (std::size_t i = 0; i < 4; ++i) {
        EventList needed = top_sets[i * top_sets.size() / 4];
        test.keep_only_needed(needed, random);
        num_needed += static_cast<double>(needed.size()) / 4;
        for (const std::uint32_t event : needed) cost += tempering_.log_factor(event, 1) / 4;
    }
    double chance_of_shift = std::min(1 / (num_needed + 1), 0.5);
    double spacing = -std::log(kSurvival) / std::max(cost, 1.0);
    const double work_before = test.work();
    for (double level = top_level; level > 0;) {
        const double next = level < 1.3 * spacing || rungs_.size() == kMostRungs ? 0 : level - spacing;
        const Rung& rung = rungs_.emplace_back(tempering_, std::exchange(level, next), next, chance_of_shift);
        const Population::Statistics found = population.descend(rung, kPilotSteps);
        if (population.sets().empty()) continue;
        mixes = mixes && found.accepted > 0.02;
        spacing *= std::sqrt(correction(found.survived, kSurvival));
        chance_of_shift = std::min(chance_of_shift * std::sqrt(correction(found.accepted, kAcceptance)), 0.5);
    }
    work_per_descent += (test.work() - work_before) * static_cast<double>(steps_per_rung()) / kPilotSteps;
}

/// Each rung adds to the variance, so a longer ladder takes more steps on each.
std::size_t Ladder::steps_per_rung() const {
    return static_cast<std::size_t>(kStepsPerRungSquared *
                                    static_cast<double>(std::max<std::size_t>(rungs_.size(), 10)));
}

Population Ladder::descend(FailureTest& test, Random& random, std::size_t size) const {
    Population population(model_, tempering_, test, random);
    population.start(top_source_, size * top_shots_, size * kNumChains);
    for (const Rung& rung : rungs_) population.descend(rung, steps_per_rung());
    return population;
}

}  // namespace libmatching::detail

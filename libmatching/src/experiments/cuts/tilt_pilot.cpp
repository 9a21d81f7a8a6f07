#include "experiments/cuts/tilt_pilot.h"

#include <numeric>

namespace libmatching::detail {
namespace {

constexpr std::size_t kFirstShots = 512;
constexpr std::size_t kChainsPerPilot = 3;
constexpr double kFirstSteps = 250;
constexpr std::size_t kStepsPerLook = 32;
/// A round raises no factor by more than this, since one that is far too high would trap the chains.
constexpr double kMostGrowth = 16;
/// What earlier rounds found counts this much less in each new one.
constexpr double kMemory = 0.6;
/// A pilot ends once this many tours have come back from a highest factor that has settled,
constexpr double kFewestArrivals = 6;
/// or after this many rounds in a row with no such tour and no deeper move, unless it has found failures that matter.
constexpr std::size_t kMostIdleRounds = 12;
constexpr std::size_t kFailuresKept = 48;

std::vector<double> tails_of(std::vector<double> chances) {
    std::partial_sum(chances.rbegin(), chances.rend(), chances.rbegin());
    return chances;
}

}  // namespace

TiltPilot::TiltPilot(const Strata& strata, const Stratum& stratum, std::size_t cut)
    : strata_(strata),
      stratum_(stratum),
      cut_(cut),
      chains_(kChainsPerPilot, Chain{Tour(strata, stratum, cut)}),
      num_steps_(kFirstSteps),
      visits_(kFirstWrong + cut + 1) {}

void TiltPilot::sample_directly(FailureTest& test, Random& random) {
    EventList events;
    test.cap_gaps(kMaxGapDecibels);
    for (std::size_t shot = 0; shot < kFirstShots; ++shot) {
        strata_.draw(stratum_, random, events);
        test.add(events);
    }
    for (const Outcome& outcome : test.outcomes()) ++visits_[depth_of(outcome, cut_)];
    exposures_.assign(visits_.size(), kFirstShots);
    for (double left = kFirstShots / 2.0; (left -= visits_[last_shallow_]) > 0;) ++last_shallow_;
}

void TiltPilot::walk(Chain& chain, FailureTest& test, Random& random, Totals& totals) {
    Tour& tour = chain.tour;
    for (std::size_t step = 0; step < static_cast<std::size_t>(num_steps_); ++step) {
        for (; tour.has_ended(); ++totals.num_tours) tour.start(tilt, test, random);
        const Tour::Move move = tour.step(tilt, test, random);
        visits_[move.to] += move.chance;
        visits_[move.from] += 1 - move.chance;
        chain.has_arrived = chain.has_arrived || tilt.is_highest(tour.depth());
        if (tour.has_ended()) totals.num_arrivals += std::exchange(chain.has_arrived, false);
        if (step % kStepsPerLook != 0) continue;
        ++num_looks_;
        for (const std::uint32_t event : tour.events()) ++sightings_[event];
        if (tour.depth() + 1U < visits_.size()) continue;
        (failures.size() < kFailuresKept ? failures.emplace_back() : failures[random() % kFailuresKept]) =
            tour.events();
    }
}

void TiltPilot::run_round(double least_rate, FailureTest& test, Random& random) {
    if (exposures_.empty()) {
        sample_directly(test, random);
        return set_tilt(wanted_factors(least_rate));
    }
    for (double& each : visits_) each *= kMemory;
    Totals totals;
    for (Chain& chain : chains_) walk(chain, test, random, totals);
    for (std::size_t depth = 0; depth < exposures_.size(); ++depth) {
        exposures_[depth] = kMemory * exposures_[depth] + totals.num_tours / Tour::kChanceOfEnd * tilt.factors()[depth];
    }

    work += test.work();
    std::vector<double> factors = wanted_factors(least_rate);
    const double change = factors.back() / tilt.factors().back();
    const bool is_at_limit = factors.back() * least_rate >= 0.999 * stratum_.chance;
    const bool has_settled = (visits_.back() > 0 || is_at_limit) && change < 4 && change > 0.25;
    const double earlier_arrivals = settled_.num_arrivals;
    settled_ = {has_settled ? settled_.num_tours + totals.num_tours : totals.num_tours,
                has_settled ? settled_.num_arrivals + totals.num_arrivals : 0,
                has_settled ? settled_.work + test.work() : test.work()};
    const std::size_t deepest = deepest_;
    for (deepest_ = visits_.size() - 1; deepest_ > deepest && visits_[deepest_] == 0;) --deepest_;
    const bool is_growing = change > kMostGrowth;
    const bool is_on_its_way = is_growing || deepest_ > deepest || (visits_.back() > 0 && !is_at_limit);
    num_idle_rounds_ = is_on_its_way || settled_.num_arrivals > earlier_arrivals ? 0 : num_idle_rounds_ + 1;
    if (!is_growing && totals.num_arrivals < kChainsPerPilot) num_steps_ *= 1.3;
    for (std::size_t depth = 0; depth < factors.size(); ++depth) {
        factors[depth] = std::min(factors[depth], kMostGrowth * tilt.factors()[depth]);
    }
    set_tilt(std::move(factors));
}

bool TiltPilot::is_done() const {
    return settled_.num_arrivals >= kFewestArrivals || num_idle_rounds_ == kMostIdleRounds;
}

std::vector<double> TiltPilot::chances() const {
    std::vector<double> found(visits_.size());
    for (std::size_t depth = 0; depth < found.size(); ++depth) found[depth] = visits_[depth] / exposures_[depth];
    return found;
}

std::vector<double> TiltPilot::rates() const {
    std::vector<double> tails = tails_of(chances());
    const double scale = stratum_.chance / tails[0];
    for (double& each : tails) each *= scale;
    return tails;
}

/// Half the inverse of the chance of being as deep, so that a tour spends as long on each factor of ten in that chance.
std::vector<double> TiltPilot::wanted_factors(double least_rate) const {
    const std::vector<double> tails = tails_of(chances());
    const double most = std::min(stratum_.chance / least_rate, 1e290);
    std::vector<double> factors(tails.size(), 1);
    for (std::size_t depth = last_shallow_ + 1; depth < factors.size(); ++depth) {
        const double wanted = tails[depth] > 0 ? std::min(tails[0] / tails[depth] / 2, most) : 0;
        factors[depth] = std::max(wanted, factors[depth - 1]);
    }
    return factors;
}

/// Those that there would be if harms added up. They seldom do, so their total is cut to one event.
std::vector<double> TiltPilot::guessed_extra_rates(Span<const double> factors) const {
    const std::vector<double> by_depth = chances();
    const auto tilted_total = [&](std::size_t harm) {
        double total = 0;
        for (std::size_t depth = 0; depth < factors.size(); ++depth) {
            total += by_depth[depth] * factors[std::min(depth + harm, factors.size() - 1)];
        }
        return total;
    };
    const double usual = tilted_total(0);
    std::vector<double> boosts(stratum_.end);
    std::vector<double> extra(strata_.harms.size());
    for (std::size_t error = 0; error < extra.size(); ++error) {
        const Depth harm = strata_.harms[error];
        if (harm >= stratum_.end) continue;
        if (boosts[harm] == 0) boosts[harm] = std::max(tilted_total(harm) / usual, 1.0);
        extra[error] = strata_.model.rates[error] * (boosts[harm] - 1);
    }
    const double total = std::accumulate(extra.begin(), extra.end(), 0.0);
    for (double& each : extra) each /= std::max(total, 1.0);
    return extra;
}

/// The extra rates are a guess, that of the stratum's own errors, and what has been seen beyond chance.
void TiltPilot::set_tilt(std::vector<double> factors) {
    const std::vector<double>& rates = strata_.model.rates;
    std::vector<double> extra = guessed_extra_rates(factors);
    for (const std::uint32_t error : stratum_.errors.errors()) extra[error] += rates[error] / stratum_.errors.rate();
    for (const auto& [error, count] : sightings_) {
        const double by_chance = rates[error] * num_looks_;
        const double excess = count - by_chance - 2 * std::sqrt(by_chance) - 1;
        if (excess > 0) extra[error] += excess / num_looks_;
    }
    const std::size_t median_gap = kMaxGapDecibels - std::min(last_shallow_, kMaxGapDecibels);
    tilt = Tilt(std::move(factors), std::move(extra), std::max(cut_, median_gap));
}

}  // namespace libmatching::detail

#include "splitting/ladder_set.h"

#include <algorithm>
#include <cmath>

#include "splitting/logical_costs.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kMostLadders = 12;
/// A way to fail gets another ladder if it would be this much rarer among the failures at the top than at the bottom.
constexpr double kMostHidden = 3;
/// A ladder is left out if its pilot finds less than this share of the rate.
constexpr double kLeastShare = 1e-4;
/// For `allow_for_unseen_failures`: the factor on the noise for which one replica of the usual size is enough.
constexpr double kFactorPerSize = 10;
constexpr double kLargestSize = 16;

double median_of(std::vector<double> values) {
    if (values.empty()) return 0;
    std::sort(values.begin(), values.end());
    return values[(values.size() - 1) / 2];
}

/// The logical cost of the errors that failures need at the top of a ladder.
double usual_cost(const Ladder& ladder, const LogicalCosts& costs, FailureTest& test, Random& random) {
    std::vector<double> of_sets;
    for (EventList set : ladder.top_sets) {
        test.keep_only_needed(set, random);
        std::vector<double> of_events;
        for (const std::uint32_t event : set) {
            if (std::isfinite(costs.of_error[event])) of_events.push_back(costs.of_error[event]);
        }
        of_sets.push_back(median_of(of_events));
    }
    return median_of(of_sets);
}

}  // namespace

LadderSet::LadderSet(const EventModel& model, const FrozenGraph& graph, FailureTest& test, Random& random,
                     const std::function<void()>& checkpoint, const std::function<bool()>& can_fail) {
    auto first = Ladder::find(model, std::vector<std::uint8_t>(model.size(), 1), test, random, can_fail);
    if (!first) return;
    ladders_.push_back(std::move(first));
    if (ladders_[0]->top_level > 0) add_weak_spots(model, graph, test, random, checkpoint);

    std::vector<double> rates;
    for (const auto& ladder : ladders_) {
        pilot_rate += rates.emplace_back(ladder->pilot_rate * share_of(*ladder, ladder->bottom_sets, test, random));
    }
    for (std::size_t i = ladders_.size(); i-- > 0;) {
        // A pilot that lost all its chains says nothing of the rate.
        if (rates[i] < kLeastShare * pilot_rate && ladders_[i]->pilot_rate > 0) {
            ladders_.erase(ladders_.begin() + static_cast<std::ptrdiff_t>(i));
        }
    }
    bool mixes = true;
    for (const auto& ladder : ladders_) {
        work_per_replica += ladder->work_per_descent;
        mixes = mixes && ladder->mixes;
    }
    if (!mixes) caveats.emplace_back("The Markov chains do not mix, so the rate may be too low.");
}

void LadderSet::add_weak_spots(const EventModel& model, const FrozenGraph& graph, FailureTest& test, Random& random,
                               const std::function<void()>& checkpoint) {
    const LogicalCosts costs(model, graph, checkpoint);
    if (!costs.is_complete) {
        caveats.emplace_back("The code has too many logical cycles to search them all, so a weak spot may be missed.");
    }
    std::vector<std::uint8_t> is_raised(model.size(), 1);
    double limit = std::numeric_limits<double>::infinity();
    while (ladders_.size() < kMostLadders) {
        const Ladder& last = *ladders_.back();
        if (last.top_level == 0) return;
        limit = std::min(usual_cost(last, costs, test, random), limit) - std::log(kMostHidden) / last.top_level;
        // An error that may fail by itself is never left to a ladder that does not see it.
        const auto is_weak = [&](double cost) { return cost < limit || cost == 0; };
        const std::vector<std::uint8_t> before = is_raised;
        std::transform(costs.of_error.begin(), costs.of_error.end(), is_raised.begin(), is_weak);
        if (std::count(is_raised.begin(), is_raised.end(), 1) == 0 || (is_raised == before && limit <= 0)) return;
        if (is_raised == before) continue;
        std::unique_ptr<Ladder> next = Ladder::find(model, is_raised, test, random, [] { return true; });
        if (!next) return;
        ladders_.push_back(std::move(next));
    }
    caveats.emplace_back("The model has weak spots of too many depths to follow them all, so the rate may be too low.");
}

void LadderSet::allow_for_unseen_failures() {
    const double wanted = empty() ? 1 : ladders_[0]->noise_factor() / kFactorPerSize;
    size_ = static_cast<std::size_t>(std::clamp(wanted, 1.0, kLargestSize));
    work_per_replica *= static_cast<double>(size_);
    if (wanted < 2 * kLargestSize) return;
    caveats.emplace_back(
        "The noise is lower than was checked for this decoder, which can fail on fewer errors than plain matching, "
        "so the rate may be too low.");
}

double LadderSet::share_of(const Ladder& ladder, Span<const EventList> sets, FailureTest& test, Random& random) const {
    if (ladders_.size() == 1 || sets.empty()) return 1;
    double sum = 0;
    for (EventList set : sets) {
        test.keep_only_needed(set, random);
        const double own = ladder.log_visibility(set);
        double all = 0;
        for (const auto& other : ladders_) all += std::exp(other->log_visibility(set) - own);
        sum += 1 / all;
    }
    return sum / static_cast<double>(sets.size());
}

double LadderSet::replica(FailureTest& test, Random& random) const {
    double rate = 0;
    for (const auto& ladder : ladders_) {
        const Population bottom = ladder->descend(test, random, size_);
        rate += bottom.rate() * share_of(*ladder, bottom.sets(), test, random);
    }
    return rate;
}

}  // namespace libmatching::detail

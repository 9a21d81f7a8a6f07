#include "splitting/ladder_set.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace libmatching::detail {
namespace {

constexpr std::size_t kMostLadders = 24;
/// A way to fail gets another ladder if it would be this much rarer among the failures at the top than at the bottom.
constexpr double kMostHidden = 3;
/// About two more edges on a cycle, and about one.
constexpr std::array<double, 2> kExcesses = {6.5, 3};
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

LadderSet::LadderSet(const EventModel& model, const Engine& engine, FailureTest& test, Random& random,
                     const std::function<void()>& checkpoint, const std::function<bool()>& can_fail) {
    auto first = Ladder::find(model, std::vector<std::uint8_t>(model.size(), 1), test, random, can_fail);
    if (!first) return;
    ladders_.push_back(std::move(first));
    if (ladders_[0]->top_level > 0) {
        const LogicalCosts costs(model, engine, checkpoint);
        if (!costs.is_complete) {
            caveats.emplace_back(
                "The code has too many logical cycles to search them all, so a weak spot may be missed.");
        }
        add_nested(model, costs, std::numeric_limits<double>::infinity(), test, random);
        for (const double excess : kExcesses) {
            if (ladders_.size() > 1) add_nested(model, costs, excess, test, random);
        }
    }
    if (ladders_.size() == kMostLadders) {
        caveats.emplace_back(
            "The model has weak spots of too many depths to follow them all, so the rate may be too low.");
    }
    for (const auto& ladder : ladders_) pilot_rate = std::max(pilot_rate, ladder->pilot_rate);
    // A pilot that lost all its chains says nothing of the rate.
    const auto is_negligible = [&](const auto& ladder) {
        return ladder->pilot_rate > 0 && ladder->pilot_rate < kLeastShare * pilot_rate;
    };
    ladders_.erase(std::remove_if(ladders_.begin(), ladders_.end(), is_negligible), ladders_.end());
    bool mixes = true;
    for (const auto& ladder : ladders_) {
        work_per_replica += ladder->work_per_descent;
        mixes = mixes && ladder->mixes;
    }
    if (!mixes) caveats.emplace_back("The Markov chains do not mix, so the rate may be too low.");
}

void LadderSet::add_nested(const EventModel& model, const LogicalCosts& costs, double most_excess, FailureTest& test,
                           Random& random) {
    std::vector<std::uint8_t> is_raised(model.size());
    double limit = std::numeric_limits<double>::infinity();
    for (const Ladder* last = ladders_[0].get(); last->top_level > 0 && limit > 0 && ladders_.size() < kMostLadders;) {
        limit = std::min(usual_cost(*last, costs, test, random), limit) - std::log(kMostHidden) / last->top_level;
        for (std::size_t error = 0; error < model.size(); ++error) {
            // An error that may fail by itself is never left to a ladder that does not see it.
            const double cost = costs.of_error[error];
            is_raised[error] = (cost < limit && costs.excess[error] <= most_excess) || cost == 0;
        }
        if (std::count(is_raised.begin(), is_raised.end(), 1) == 0) return;
        const auto same = std::find_if(ladders_.begin(), ladders_.end(),
                                       [&](const auto& each) { return each->is_raised == is_raised; });
        if (same != ladders_.end()) {
            last = same->get();
        } else if (auto next = Ladder::find(model, is_raised, test, random, [] { return true; })) {
            last = ladders_.emplace_back(std::move(next)).get();
        } else {
            return;
        }
    }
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

const Ladder* LadderSet::owner_of(EventList set, FailureTest& test, Random& random) const {
    if (ladders_.size() == 1) return ladders_[0].get();
    test.keep_only_needed(set, random);
    const auto last = std::find_if(ladders_.rbegin(), ladders_.rend(), [&](const auto& ladder) {
        return std::all_of(set.begin(), set.end(), [&](std::uint32_t event) { return ladder->is_raised[event] != 0; });
    });
    return (last == ladders_.rend() ? ladders_[0] : *last).get();
}

WeightedSets LadderSet::replica(FailureTest& test, Random& random) const {
    if (empty()) throw InvalidInput("the pilot found no failure, so there is nothing to split");
    WeightedSets found;
    for (const auto& ladder : ladders_) {
        const Population bottom = ladder->descend(test, random, size_);
        for (const EventList& set : bottom.sets()) {
            if (owner_of(set, test, random) != ladder.get()) continue;
            found.sets.push_back(set);
            found.weights.push_back(bottom.rate() / static_cast<double>(bottom.sets().size()));
        }
    }
    return found;
}

}  // namespace libmatching::detail

#include "experiments/splitting/ladder_set.h"

#include <algorithm>
#include <cmath>

#include "experiments/splitting/weak_spots.h"

namespace libmatching::detail {
namespace {

/// A ladder with this share of the rate is in every replica, and one with less as the root of its share. Then a pilot
/// that was a hundred times too low only about doubles the variance.
constexpr double kShareAlwaysRun = 0.25;
/// What the usual ladder may miss does not bear on a rate of which it has less than this share.
constexpr double kLeastShare = 1e-4;
/// For `allow_for_unseen_failures`: the factor on the noise for which one replica of the usual size is enough.
constexpr double kFactorPerSize = 10;
constexpr double kLargestSize = 16;
/// A way to fail on two errors may go unseen if it could be the whole rate, and yet this much rarer among the failures
/// at the top. A wave starts from about 560 of those.
constexpr double kMostUnseen = 30;

double chance_of(double share) {
    return std::min(std::sqrt(share / kShareAlwaysRun), 1.0);
}

}  // namespace

LadderSet::LadderSet(const EventModel& model, const Engine& engine, FailureTest& test, Random& random,
                     const std::function<void()>& checkpoint, const std::function<bool()>& can_fail) {
    auto usual = std::make_unique<Ladder>(model, std::vector<std::uint8_t>(model.size(), 1));
    if (!usual->run_pilot(test, random, can_fail)) return;
    WeakSpots weak(model, engine, *usual, test, random, checkpoint, {});
    caveats = std::move(weak.caveats);
    members_.push_back({std::move(usual)});
    for (auto& ladder : weak.ladders) members_.push_back({std::move(ladder)});
    std::vector<double> rates;
    for (const Member& member : members_) {
        WeightedSets found = member.ladder->pilot_sets;
        const double whole = found.total();
        share_out(*member.ladder, found, test, random);
        pilot_rate += found.total();
        // A few sets may all belong to other ladders by chance.
        rates.push_back(std::max(found.total(), whole / 100));
    }
    // The replicas of a wave would all skip a ladder together, and so not be independent.
    const bool may_skip = replicas_per_wave(test.decoder()) == 1;
    for (std::size_t i = 0; i < members_.size(); ++i) {
        // A pilot that lost all its chains says nothing of the rate.
        if (rates[i] > 0 && may_skip) members_[i].chance = chance_of(rates[i] / pilot_rate);
    }
    const Ladder& first = *members_[0].ladder;
    if (test.decoder().own == nullptr &&
        first.top_rate > kMostUnseen * pilot_rate * std::pow(first.noise_factor(), 2)) {
        caveats.emplace_back(
            "A custom decoder has no graph or gaps to search, so weak spots were sought only in single errors and in "
            "the model's own edges. If it fails on a few other errors together, the rate may be too low.");
    }
}

void LadderSet::allow_for_unseen_failures() {
    if (empty()) return;
    const auto size_for = [](const Member& member) { return member.ladder->noise_factor() / kFactorPerSize; };
    // A ladder that raises few errors raises them far, which says nothing of how low the noise is.
    const double wanted = size_for(members_[0]);
    for (Member& member : members_) {
        member.size = static_cast<std::size_t>(std::clamp(std::min(size_for(member), wanted), 1.0, kLargestSize));
    }
    if (wanted < 2 * kLargestSize || members_[0].chance < chance_of(kLeastShare)) return;
    caveats.emplace_back(
        "The noise is lower than was checked for this decoder, which can fail on fewer errors than plain matching, "
        "so the rate may be too low.");
}

const Ladder& LadderSet::leading() const {
    const auto is_rarer = [](const Member& a, const Member& b) { return a.chance < b.chance; };
    return *std::max_element(members_.begin(), members_.end(), is_rarer)->ladder;
}

double LadderSet::work_per_replica() const {
    double work = 0;
    for (const Member& member : members_) {
        work += member.chance * static_cast<double>(member.size) * member.ladder->work_per_descent;
    }
    return work;
}

void LadderSet::share_out(const Ladder& ladder, WeightedSets& found, FailureTest& test, Random& random) const {
    if (members_.size() == 1) return;
    std::vector<EventList> needed = found.sets;
    test.keep_only_needed(needed, random);
    for (std::size_t i = 0; i < found.sets.size(); ++i) {
        const double own = ladder.log_visibility(needed[i]);
        double sum = 0;
        for (const Member& member : members_) sum += std::exp(member.ladder->log_visibility(needed[i]) - own);
        found.weights[i] = std::isinf(own) ? 0 : found.weights[i] / sum;
    }
}

WeightedSets LadderSet::wave(FailureTest& test, Random& random) const {
    if (empty()) throw InvalidInput("the pilot found no failure, so there is nothing to split");
    WeightedSets all;
    for (const auto& [ladder, chance, size] : members_) {
        if (chance < 1 && random.uniform() > chance) continue;
        WeightedSets found = ladder->descend(test, random, size);
        share_out(*ladder, found, test, random);
        for (std::size_t i = 0; i < found.sets.size(); ++i) {
            if (found.weights[i] == 0) continue;
            all.sets.push_back(std::move(found.sets[i]));
            all.weights.push_back(found.weights[i] / chance);
            all.replicas.push_back(found.replicas[i]);
        }
    }
    return all;
}

}  // namespace libmatching::detail

#include "experiments/splitting/ladder_set.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "experiments/splitting/weak_spots.h"

namespace libmatching::detail {
namespace {

/// A ladder with this share of the rate is in every replica, and one with less as the root of its share. Then a pilot
/// that was a hundred times too low only about doubles the variance.
constexpr double kShareAlwaysRun = 0.25;
/// What the usual ladder may miss does not bear on a rate of which it has less than this share.
constexpr double kLeastShare = 1e-4;
/// Where hyperedges are rarer than this, other decoders fail as plain matching does, but for single errors.
constexpr double kFewHyperedges = 0.01;
/// For `allow_for_unseen_failures`: the factor on the noise for which one replica of the usual size is enough.
constexpr double kFactorPerSize = 10;
constexpr double kLargestSize = 16;
/// A way to fail on two errors may go unseen if it could be the whole rate, and yet this much rarer among the failures
/// at the top. A wave starts from about 560 of those.
constexpr double kMostUnseen = 30;
/// However little the paths seem to leave, the usual ladder looks for it in this share of the replicas.
constexpr double kLeastChanceBesidePaths = 0.25;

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
    // A pilot can be far too low. But each also shows how much the other ladders are to find of its own failures.
    std::vector<double> rates(members_.size());
    for (std::size_t i = 0; i < members_.size(); ++i) {
        WeightedSets found = members_[i].ladder->pilot_sets;
        rates[i] = std::max(rates[i], found.total() / 100);  // A few sets may all belong to others by chance.
        const std::vector<double> shares = share_out(*members_[i].ladder, found, test, random);
        for (std::size_t other = 0; other < rates.size(); ++other) rates[other] = std::max(rates[other], shares[other]);
        pilot_rate += found.total();
    }
    // The replicas of a wave would all skip a ladder together, and so not be independent.
    const bool may_skip = replicas_per_wave(test.decoder()) == 1;
    for (std::size_t i = 0; i < members_.size(); ++i) {
        // A pilot that lost all its chains says nothing of the rate.
        if (members_[i].ladder->pilot_sets.total() > 0 && may_skip)
            members_[i].chance = chance_of(rates[i] / pilot_rate);
    }
    const Ladder& first = *members_[0].ladder;
    if (const LoadedDecoder* const own = test.decoder().own) {
        const bool may_fail_unseen = own->colouring != nullptr ||
                                     (own->traits.uses_correlations && model.share_of_hyperedges() > kFewHyperedges);
        const double for_unseen = may_fail_unseen ? allow_for_unseen_failures() : 0;
        const double of_weak_spots = std::accumulate(rates.begin() + 1, rates.end(), 0.0) / pilot_rate;
        try_paths(model, std::max(for_unseen, kLeastChanceBesidePaths), of_weak_spots, test, random);
    } else if (first.top_rate > kMostUnseen * pilot_rate * std::pow(first.noise_factor(), 2)) {
        caveats.emplace_back(
            "A custom decoder has no graph or gaps to search, so weak spots were sought only in single errors and in "
            "the model's own edges. If it fails on a few other errors together, the rate may be too low.");
    }
    for (Member& member : members_) member.phase = random();
}

/// For a decoder that may fail on fewer errors than its graph shows, as correlated matching does on some pairs. Nothing
/// is aimed at such failures, and the more the noise is raised the rarer they are at the top, so replicas grow to
/// match. Returns the share of the replicas that must run the usual ladder, or more than 1.
double LadderSet::allow_for_unseen_failures() {
    const auto size_for = [](const Member& member) { return member.ladder->noise_factor() / kFactorPerSize; };
    // A ladder that raises few errors raises them far, which says nothing of how low the noise is.
    const double wanted = size_for(members_[0]);
    for (Member& member : members_) {
        member.size = static_cast<std::size_t>(std::clamp(std::min(size_for(member), wanted), 1.0, kLargestSize));
    }
    if (wanted >= 2 * kLargestSize && members_[0].chance >= chance_of(kLeastShare)) {
        caveats.emplace_back(
            "The noise is lower than was checked for this decoder, which can fail on fewer errors than plain matching, "
            "so the rate may be too low.");
    }
    return wanted / 2;  // A size is rounded down, by up to half.
}

/// A replica's variance grows by about the square of the share that the paths leave, over the usual ladder's chance.
/// The share `of_weak_spots` counts as left, since that ladder too may find such failures, and a pilot can miss that.
void LadderSet::try_paths(const EventModel& model, double least_chance, double of_weak_spots, FailureTest& test,
                          Random& random) {
    const auto chance_if_left = [&](double share) { return std::max(2 * (of_weak_spots + share), least_chance); };
    const Ladder& usual = *members_[0].ladder;
    if (!(chance_if_left(0) < 1) || usual.top_level == 0) return;
    const LoadedDecoder& decoder = *test.decoder().own;
    auto paths = std::make_unique<PathSampler>(
        model, PathGraph(model, *decoder.engine, decoder.traits.uses_correlations, test.checkpoint()), usual, test);
    const double chance = chance_if_left(paths->run_pilot(test, random));
    if (paths->work_per_replica >= (1 - chance) * usual.work_per_descent) return;
    paths_ = std::move(paths);
    members_[0].chance = chance;
}

const Ladder& LadderSet::leading() const {
    if (paths_) return *members_[0].ladder;
    const auto is_rarer = [](const Member& a, const Member& b) { return a.chance < b.chance; };
    return *std::max_element(members_.begin(), members_.end(), is_rarer)->ladder;
}

double LadderSet::work_per_replica() const {
    double work = paths_ ? paths_->work_per_replica : 0;
    for (const Member& member : members_) {
        work += member.chance * static_cast<double>(member.size) * member.ladder->work_per_descent;
    }
    return work;
}

std::vector<double> LadderSet::share_out(const Ladder& ladder, WeightedSets& found, FailureTest& test,
                                         Random& random) const {
    if (members_.size() == 1) return {found.total()};
    std::vector<EventList> needed = found.sets;
    test.keep_only_needed(needed, random);
    std::vector<double> shares(members_.size());
    std::vector<double> seen(members_.size());
    for (std::size_t i = 0; i < found.sets.size(); ++i) {
        for (std::size_t j = 0; j < seen.size(); ++j) seen[j] = members_[j].ladder->log_visibility(needed[i]);
        const double most = *std::max_element(seen.begin(), seen.end());
        double sum = 0;
        for (double& each : seen) sum += each = std::exp(each - most);
        for (std::size_t j = 0; j < seen.size(); ++j) shares[j] += found.weights[i] * seen[j] / sum;
        found.weights[i] *= std::exp(ladder.log_visibility(needed[i]) - most) / sum;
    }
    return shares;
}

WeightedSets LadderSet::wave(std::uint64_t index, FailureTest& test, Random& random) const {
    if (empty()) throw InvalidInput("the pilot found no failure, so there is nothing to split");
    WeightedSets all = paths_ ? paths_->replica(test, random) : WeightedSets();
    for (const Member& member : members_) {
        if (!member.has_turn(index)) continue;
        WeightedSets found = member.ladder->descend(test, random, member.size);
        if (paths_) paths_->leave_rest(found, test, random);
        share_out(*member.ladder, found, test, random);
        for (std::size_t i = 0; i < found.sets.size(); ++i) {
            if (found.weights[i] == 0) continue;
            all.sets.push_back(std::move(found.sets[i]));
            all.weights.push_back(found.weights[i] / member.chance);
            all.replicas.push_back(found.replicas[i]);
        }
    }
    return all;
}

}  // namespace libmatching::detail

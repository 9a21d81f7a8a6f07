#include "experiments/budget/census.h"

#include <numeric>

#include "model/compound/overlap_weight.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kFewestSteps = 40;
constexpr std::size_t kMostFailures = 100;
/// The likeliest way to fail is sought this many times in each chain of a ladder, and in this many of other sets.
constexpr std::size_t kSetsPerChain = 2;
constexpr std::size_t kSetsRanked = 24;

WeightedSets passing(const WeightedSets& wave, std::size_t cut) {
    WeightedSets kept;
    for (std::size_t i = 0; i < wave.sets.size(); ++i) {
        if (!wave.gaps.empty() && wave.gaps[i] < cut) continue;
        kept.sets.push_back(wave.sets[i]);
        kept.weights.push_back(wave.weights[i]);
        kept.replicas.push_back(wave.replicas[i]);
    }
    return kept;
}

/// Goes on until no event of any set can be left out.
void prune_fully(std::vector<EventList>& sets, FailureTest& test, Random& random) {
    std::vector<std::size_t> unsettled(sets.size());
    std::iota(unsettled.begin(), unsettled.end(), 0);
    for (std::vector<EventList> pruned; !unsettled.empty(); pruned.clear()) {
        for (const std::size_t index : unsettled) pruned.push_back(sets[index]);
        test.keep_only_needed(pruned, random);
        const std::vector<std::size_t> tried = std::exchange(unsettled, {});
        for (std::size_t i = 0; i < tried.size(); ++i) {
            if (pruned[i].size() < sets[tried[i]].size()) unsettled.push_back(tried[i]);
            sets[tried[i]] = std::move(pruned[i]);
        }
    }
}

}  // namespace

void NeededEvents::add(const NeededEvents& other) {
    for (const auto& [event, weight] : other.weights) weights[event] += weight;
    total += other.total;
    ranking.insert(other.ranking.begin(), other.ranking.end());
    while (ranking.size() > kMostFailures) ranking.erase(std::prev(ranking.end()));
}

void ErrorCounts::add(const ErrorCounts& other) {
    weight += other.weight;
    weights.resize(std::max(weights.size(), other.weights.size()));
    for (std::size_t error = 0; error < other.weights.size(); ++error) weights[error] += other.weights[error];
}

std::vector<double> ErrorCounts::shares() const {
    std::vector<double> found = weights;
    for (double& each : found) each /= weight;
    return found;
}

Census::Census(const EventModel& own, const EventModel& sampled, const CompoundModel* compound, const Ladder* ladder)
    : own_(own),
      sampled_(sampled),
      compound_(compound),
      tempering_(sampled, std::vector<std::uint8_t>(sampled.size())) {
    if (ladder == nullptr) return;
    rung_ = Rung::at_bottom(tempering_, 0.7 / (ladder->num_needed + 0.5), std::min(2 / (ladder->num_needed + 1), 0.5));
    num_steps_ = std::max(ladder->steps_per_descent(), kFewestSteps);
}

Census::Findings Census::take(const WeightedSets& wave, std::size_t cut, bool are_failures, FailureTest& test,
                              Random& random) const {
    const WeightedSets found = passing(wave, cut);
    Findings findings;
    if (found.sets.empty()) return findings;
    const std::size_t num_replicas = *std::max_element(found.replicas.begin(), found.replicas.end()) + std::size_t{1};
    findings.by_replica.resize(num_replicas);
    findings.num_chains.resize(num_replicas);
    for (const std::uint32_t replica : found.replicas) ++findings.num_chains[replica];
    if (compound_ != nullptr) findings.by_sum.resize(CompoundModel::kNumSums);
    if (!rung_ || !are_failures) {
        count(found.sets, found, random, findings);
        if (!are_failures) return findings;
        rank_some(found, test, random, findings.needed);
        findings.num_chains[0] = std::min(findings.num_chains[0], kSetsRanked);
        return findings;
    }
    Population chains(sampled_, tempering_, none_forced_, test, random);
    std::size_t step = 0;
    chains.explore(found.sets, *rung_, num_steps_, [&] {
        count(chains.sets(), found, random, findings);
        if (++step % (num_steps_ / kSetsPerChain) == 0)
            rank(chains.sets(), found.weights, test, random, findings.needed);
    });
    return findings;
}

/// The sets take the place of those that were found.
void Census::count(std::vector<EventList> sets, const WeightedSets& found, Random& random, Findings& findings) const {
    std::optional<OverlapWeight> overlap;
    if (compound_ != nullptr) overlap.emplace(*compound_);
    for (std::size_t i = 0; i < sets.size(); ++i) {
        double weight = found.weights[i] / static_cast<double>(num_steps_);
        if (overlap) {
            weight *= overlap->of(sets[i], random);
            compound_->spell_out(sets[i], overlap->clusters());
        }
        own_.errors.keep_what_happens(sets[i]);
        const auto add_to = [&](ErrorCounts& counts) {
            counts.weight += weight;
            counts.weights.resize(own_.size());
            for (const std::uint32_t error : sets[i]) counts.weights[error] += weight;
        };
        add_to(findings.by_replica[found.replicas[i]]);
        if (!overlap) continue;
        for (const Cluster& cluster : overlap->clusters()) {
            if (cluster.sum < CompoundModel::kNumSums) add_to(findings.by_sum[cluster.sum]);
        }
    }
}

/// Picks them at even steps of their weight.
void Census::rank_some(const WeightedSets& found, FailureTest& test, Random& random, NeededEvents& needed) const {
    const double step = found.total() / kSetsRanked;
    std::vector<EventList> picked;
    double to_next = step * random.uniform();
    for (std::size_t i = 0; i < found.sets.size() && step > 0; ++i) {
        to_next -= found.weights[i];
        while (to_next < 0) {
            picked.push_back(found.sets[i]);
            to_next += step;
        }
    }
    const std::vector<double> weights(picked.size(), step);
    rank(std::move(picked), weights, test, random, needed);
}

void Census::rank(std::vector<EventList> sets, Span<const double> weights, FailureTest& test, Random& random,
                  NeededEvents& needed) const {
    for (EventList& events : sets) sampled_.errors.keep_what_happens(events);
    prune_fully(sets, test, random);
    std::vector<Cluster> clusters;
    for (std::size_t i = 0; i < sets.size(); ++i) {
        EventList& events = sets[i];
        if (compound_ != nullptr) {
            compound_->draw_clusters(events, random, clusters, /*with_idle=*/false);
            compound_->spell_out(events, clusters);
        }
        // Errors that are likelier than not are in every shot, unless an event takes them out.
        events.insert(events.end(), own_.likely.begin(), own_.likely.end());
        own_.errors.keep_what_happens(events);
        double probability = 1;
        for (const std::uint32_t event : events) probability *= own_.errors.probabilities[event];
        needed.ranking.emplace(probability, events);
        for (const std::uint32_t event : events) needed.weights[event] += weights[i];
        needed.total += weights[i];
    }
}

}  // namespace libmatching::detail

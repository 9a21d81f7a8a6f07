#include "libmatching/budget.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <tuple>

#include "experiments/budget/slopes.h"
#include "experiments/rate/direct_run.h"
#include "experiments/splitting/replicas.h"
#include "util/parity.h"

namespace libmatching {
namespace {

using namespace detail;

constexpr std::size_t kFewestSteps = 40;
constexpr std::size_t kMostFailures = 100;
/// The likeliest way to fail is sought this many times in each chain.
constexpr std::size_t kSetsPerChain = 2;

/// Sets of needed events with their probability, the likeliest first.
using Ranking = std::set<std::pair<double, EventList>, std::greater<>>;

/// What the failures have, once the errors that they do not need are left out.
struct NeededEvents {
    void add(const NeededEvents& other) {
        for (const auto& [event, weight] : other.weights) weights[event] += weight;
        total += other.total;
        ranking.insert(other.ranking.begin(), other.ranking.end());
        while (ranking.size() > kMostFailures) ranking.erase(std::prev(ranking.end()));
    }

    Ranking ranking;
    std::map<std::uint32_t, double> weights;  ///< By event: that of the failures that need it.
    double total = 0;
};

/// Runs a wave's chains on at the model's own noise, and counts what their sets have.
class Census {
  public:
    Census(const EventModel& model, const Ladder& ladder)
        : model_(model),
          tempering_(model, std::vector<std::uint8_t>(model.size())),
          rung_(
              Rung::at_bottom(tempering_, 0.7 / (ladder.num_needed + 0.5), std::min(2 / (ladder.num_needed + 1), 0.5))),
          num_steps_(std::max(ladder.steps_per_descent(), kFewestSteps)) {}

    /// Returns, by replica, the share of failures that each error is in. It also ranks some of the failures.
    std::vector<std::vector<double>> take(const WeightedSets& found, FailureTest& test, Random& random,
                                          NeededEvents& needed) const {
        std::vector<std::vector<double>> shares(replicas_per_wave(test.decoder()), std::vector<double>(model_.size()));
        std::vector<double> units(shares.size());
        for (std::uint32_t replica = 0; replica < shares.size(); ++replica) {
            units[replica] = 1 / (found.total(replica) * static_cast<double>(num_steps_));
        }
        Population chains(model_, tempering_, none_forced_, test, random);
        std::vector<EventList> happened;
        std::size_t step = 0;
        chains.explore(found.sets, rung_, num_steps_, [&] {
            happened = chains.sets();
            for (std::size_t chain = 0; chain < happened.size(); ++chain) {
                const std::uint32_t replica = found.replicas[chain];
                cancel_pairs(happened[chain]);
                for (const std::uint32_t event : happened[chain])
                    shares[replica][event] += found.weights[chain] * units[replica];
            }
            if (++step % (num_steps_ / kSetsPerChain) != 0) return;
            keep_only_needed(happened, test, random);
            for (std::size_t chain = 0; chain < happened.size(); ++chain)
                rank(happened[chain], found.weights[chain], needed);
        });
        return shares;
    }

  private:
    /// Goes on until no event of any set can be left out.
    static void keep_only_needed(std::vector<EventList>& sets, FailureTest& test, Random& random) {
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

    void rank(EventList& events, double weight, NeededEvents& needed) const {
        // Errors that are likelier than not are in every shot, unless an event takes them out.
        events.insert(events.end(), model_.likely.begin(), model_.likely.end());
        cancel_pairs(events);
        double probability = 1;
        for (const std::uint32_t event : events) probability *= model_.errors.probabilities[event];
        needed.ranking.emplace(probability, events);
        for (const std::uint32_t event : events) needed.weights[event] += weight;
        needed.total += weight;
    }

    const EventModel& model_;
    Tempering tempering_;
    ForcedErrors none_forced_;
    Rung rung_;
    std::size_t num_steps_;
};

std::vector<FailingSet> failing_sets(const Ranking& ranking, Span<const std::uint32_t> event_of_error) {
    std::map<std::uint32_t, std::vector<std::size_t>> errors_of;
    for (const auto& entry : ranking) {
        for (const std::uint32_t event : entry.second) errors_of[event];
    }
    for (std::size_t error = 0; error < event_of_error.size(); ++error) {
        if (const auto entry = errors_of.find(event_of_error[error]); entry != errors_of.end())
            entry->second.push_back(error);
    }
    std::vector<FailingSet> sets;
    for (const auto& [probability, events] : ranking) {
        sets.push_back({probability, {}});
        for (const std::uint32_t event : events) sets.back().errors.push_back(errors_of[event]);
    }
    return sets;
}

std::vector<NeededError> needed_errors(const NeededEvents& needed, const ErrorModel& model,
                                       Span<const std::uint32_t> event_of_error) {
    std::map<std::uint32_t, std::pair<std::size_t, std::size_t>> simplest;  // By event: a size, and an error.
    std::size_t error = 0;
    model.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) {
        std::pair<std::size_t, std::size_t> own = {0, error++};
        if (needed.weights.count(event_of_error[own.second]) == 0) return;
        for (const Symptom& piece : pieces) own.first += piece.detectors.size();
        auto& best = simplest.try_emplace(event_of_error[own.second], own).first->second;
        best = std::min(best, own);
    });
    std::vector<NeededError> errors;
    errors.reserve(simplest.size());
    for (const auto& [event, best] : simplest) errors.push_back({best.second, needed.weights.at(event) / needed.total});
    return errors;
}

}  // namespace

Budget budget(const Estimator& estimator, std::size_t num_groups, Span<const GroupMember> members,
              const RateOptions& options) {
    check_precision(options.precision);
    if (options.shots != kNoCountLimit || options.max_errors != kNoCountLimit) {
        throw InvalidInput("a budget counts no shots or errors; stop it with precision or max_seconds");
    }
    if (const auto refused = Splitting::what_is_refused(estimator)) {
        throw InvalidInput(message("a budget does not take ", *refused, ", since splitting does not"));
    }
    const Deadline deadline(options);
    const Replicas replicas(estimator, options.seed, deadline);
    const std::vector<std::uint32_t>& event_of_error = replicas.model().errors.row_of_id;
    const SlopeWeights weights(replicas.experiment().model, replicas.model(), num_groups, members);
    SlopeMean mean(weights);
    Budget result;
    RateOptions rest = options;
    rest.max_seconds = deadline.seconds_left();
    if (replicas.ladders().empty() && deadline.has_passed()) {
        result.rate = ReplicaMean().estimate();
        result.rate.caveats = replicas.ladders().caveats;
    } else if (replicas.ladders().empty()) {
        result.rate = sample_directly(estimator, rest, replicas.ladders().caveats.at(0));
    } else {
        const Census census(replicas.model(), replicas.ladders().leading());
        NeededEvents needed;
        const auto study = [&](const WeightedSets& found, FailureTest& test, Random& random) -> std::function<void()> {
            if (found.sets.empty()) return nullptr;
            NeededEvents own;
            std::vector<std::tuple<double, std::size_t, std::vector<double>>> of_replicas;
            const auto shares = census.take(found, test, random, own);
            for (std::uint32_t replica = 0; replica < shares.size(); ++replica) {
                const auto num_sets = std::count(found.replicas.begin(), found.replicas.end(), replica);
                if (num_sets > 0)
                    of_replicas.emplace_back(found.total(replica), num_sets, weights.slopes(shares[replica]));
            }
            return [&, of_replicas = std::move(of_replicas), own = std::move(own)] {
                for (const auto& [rate, num_sets, slopes] : of_replicas) mean.add(rate, num_sets, slopes);
                needed.add(own);
            };
        };
        result.rate = replicas.run(rest, study);
        result.failures = failing_sets(needed.ranking, event_of_error);
        result.needed = needed_errors(needed, replicas.experiment().model, event_of_error);
    }
    result.slopes = mean.slopes(result.rate.rate);
    if (mean.largest_unseen_effect(result.rate.rate) > 1) {
        result.rate.caveats.emplace_back(
            "A slope depends strongly on failures too rare to have been sampled well, as when an error is nearly "
            "certain. Its error bar is only a guide.");
    }
    result.total = result.slopes.back();
    result.slopes.pop_back();
    return result;
}

}  // namespace libmatching

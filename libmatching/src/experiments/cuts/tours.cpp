#include "experiments/cuts/tours.h"

#include <numeric>

#include "experiments/cuts/tilt_pilot.h"

namespace libmatching::detail {
namespace {

constexpr std::uint64_t kHarmStreams = std::uint64_t{2} << 60;
constexpr std::uint64_t kPilotStreams = std::uint64_t{3} << 60;
constexpr std::size_t kErrorsPerTask = 4096;
/// A stratum's tilt stops growing where its failures are this share of all.
constexpr double kShareNotFollowed = 0.01;
/// A stratum is run as if it had at least this share of the rate, and this part of its share at any smaller cut.
constexpr double kLeastPlannedShare = 0.02;
constexpr double kPartOfOtherShares = 0.4;
/// A tour that takes this many times the work of a usual one to the cut is trapped in failures that are far likelier
/// than the pilot found. It is cut short.
constexpr double kLongestTour = 500;
/// A replica has the variance of this many tours that reach the cut.
constexpr double kArrivalsPerReplica = 10;

std::vector<Depth> harms_of(const EventModel& model, std::size_t cut, const TaskRunner& tasks, std::size_t threads,
                            const Deadline& deadline) {
    std::vector<Depth> harms(model.size());
    const auto decode_some = [&](std::uint64_t index, FailureTest& test, Random& /*random*/) {
        const auto first = static_cast<std::uint32_t>(index * kErrorsPerTask);
        test.cap_gaps(kMaxGapDecibels);
        test.add({});
        for (std::uint32_t error = first; error < std::min(first + kErrorsPerTask, harms.size()); ++error) {
            test.add({&error, 1});
        }
        const Span<const Outcome> outcomes = test.outcomes();
        const Depth of_none = depth_of(outcomes[0], cut);
        for (std::size_t i = 1; i < outcomes.size(); ++i) {
            harms[first + i - 1] = static_cast<Depth>(std::max(depth_of(outcomes[i], cut) - of_none, 0));
        }
        return nullptr;
    };
    const std::size_t num_tasks = (harms.size() + kErrorsPerTask - 1) / kErrorsPerTask;
    if (!tasks.run(kHarmStreams, num_tasks, threads, deadline, decode_some)) throw Abandoned();
    return harms;
}

/// By depth, as `TiltPilot::rates`.
std::vector<double> total_rates(const std::vector<TiltPilot>& pilots) {
    std::vector<double> total;
    for (const TiltPilot& pilot : pilots) {
        const std::vector<double> own = pilot.rates();
        total.resize(own.size());
        for (std::size_t depth = 0; depth < own.size(); ++depth) total[depth] += own[depth];
    }
    return total;
}

/// They go in step, so that each knows how much of the rate the others have.
void run_pilots(std::vector<TiltPilot>& pilots, const TaskRunner& tasks, std::size_t threads,
                const Deadline& deadline) {
    double least_rate = 0;
    const auto run_round = [&](std::uint64_t index, FailureTest& test, Random& random) {
        if (!pilots[index].is_done()) pilots[index].run_round(least_rate, test, random);
        return nullptr;
    };
    const auto is_done = [](const TiltPilot& pilot) { return pilot.is_done(); };
    for (std::uint64_t first = kPilotStreams; !std::all_of(pilots.begin(), pilots.end(), is_done);
         first += pilots.size()) {
        if (!tasks.run(first, pilots.size(), threads, deadline, run_round)) throw Abandoned();
        least_rate = kShareNotFollowed * total_rates(pilots).back();
    }
}

double share_to_plan_for(const TiltPilot& pilot, const std::vector<double>& total) {
    const std::vector<double> own = pilot.rates();
    double share = std::max(own.back() / total.back(), kLeastPlannedShare);
    for (std::size_t depth = kFirstWrong; depth < own.size(); ++depth) {
        share = std::max(share, kPartOfOtherShares * own[depth] / total[depth]);
    }
    return share;
}

}  // namespace

Tours::Tours(const EventModel& model, std::size_t cut, const TaskRunner& tasks, std::size_t threads,
             const Deadline& deadline)
    : cut_(cut), strata_(model, harms_of(model, cut, tasks, threads, deadline)) {
    std::vector<TiltPilot> pilots;
    pilots.reserve(strata_.all.size());
    for (const Stratum& stratum : strata_.all) pilots.emplace_back(strata_, stratum, cut);
    run_pilots(pilots, tasks, threads, deadline);
    const std::vector<double> total = total_rates(pilots);
    pilot_rate = total.back();
    if (pilot_rate == 0) return;
    // Neyman's allocation: arrivals go as a stratum's share, over the root of their cost.
    double scale = 0;
    for (const TiltPilot& pilot : pilots)
        scale += share_to_plan_for(pilot, total) * std::sqrt(pilot.work_per_arrival() + 1);
    for (TiltPilot& pilot : pilots) {
        const double arrivals =
            kArrivalsPerReplica * share_to_plan_for(pilot, total) * scale / std::sqrt(pilot.work_per_arrival() + 1);
        work_per_replica += arrivals * pilot.work_per_arrival();
        const auto num_tours = static_cast<std::uint64_t>(arrivals * pilot.tours_per_arrival()) + 1;
        plans_.push_back({std::move(pilot.tilt), num_tours, kLongestTour * (pilot.work_per_arrival() + 1000)});
        pilot_sets.insert(pilot_sets.end(), pilot.failures.begin(), pilot.failures.end());
    }
}

WeightedSets Tours::replica(FailureTest& test, Random& random) const {
    WeightedSets found;
    for (std::size_t index = 0; index < plans_.size(); ++index) {
        const auto& [tilt, num_tours, most_work] = plans_[index];
        Tour tour(strata_, strata_.all[index], cut_);
        const double per_visit = strata_.all[index].chance * Tour::kChanceOfEnd / static_cast<double>(num_tours);
        for (std::uint64_t number = 0; number < num_tours; ++number) {
            bool is_listed = false;
            const double limit = test.work() + most_work;
            for (tour.start(tilt, test, random); !tour.has_ended() && test.work() < limit;) {
                if (tour.step(tilt, test, random).has_moved) is_listed = false;
                if (tour.depth() < kFirstWrong) continue;
                if (!std::exchange(is_listed, true)) {
                    found.sets.push_back(tour.events());
                    found.weights.push_back(0);
                    found.replicas.push_back(0);
                    found.gaps.push_back(static_cast<std::uint16_t>(tour.depth() - kFirstWrong));
                }
                found.weights.back() += per_visit / tilt.factor(tour.depth());
            }
            found.is_cut_short = found.is_cut_short || !tour.has_ended();
        }
    }
    test.cap_gaps(cut_);
    return found;
}

}  // namespace libmatching::detail

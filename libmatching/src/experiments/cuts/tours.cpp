#include "experiments/cuts/tours.h"

#include <numeric>

namespace libmatching::detail {
namespace {

constexpr std::uint64_t kHarmStreams = std::uint64_t{2} << 60;
constexpr std::uint64_t kPilotStreams = std::uint64_t{3} << 60;
constexpr std::uint64_t kCoreStream = kPilotStreams - 1;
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
/// The search for cores may take this part of the pilots' work.
constexpr double kPartForCores = 0.05;
constexpr std::size_t kShotsToWeighCores = 2048;
/// What the shots with a core add to a replica's variance, over the square of the rate.
constexpr double kVarianceOfCores = 0.01;
/// The pilot is too rough to tell what the cores leave out, so tours are planned for at least this part of a stratum.
constexpr double kLeastPartForTours = 0.4;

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

/// By stratum: the share of the rate that it is run for, or of that at a smaller cut.
std::vector<double> shares_to_plan_for(const std::vector<TiltPilot>& pilots) {
    const std::vector<double> total = total_rates(pilots);
    std::vector<double> shares;
    for (const TiltPilot& pilot : pilots) {
        const std::vector<double> own = pilot.rates();
        double& share = shares.emplace_back(std::max(own.back() / total.back(), kLeastPlannedShare));
        for (std::size_t depth = kFirstWrong; depth < own.size(); ++depth) {
            share = std::max(share, kPartOfOtherShares * own[depth] / total[depth]);
        }
    }
    return shares;
}

/// In Neyman's allocation, a stratum's arrivals go as its share over the root of their cost. The work is then
/// `kArrivalsPerReplica` times the square of this.
double root_of_work(const std::vector<TiltPilot>& pilots, const std::vector<double>& shares) {
    double sum = 0;
    for (std::size_t i = 0; i < pilots.size(); ++i) sum += shares[i] * std::sqrt(pilots[i].work_per_arrival() + 1);
    return sum;
}

}  // namespace

Tours::Tours(const EventModel& model, std::size_t cut, const TaskRunner& tasks, std::size_t threads,
             const Deadline& deadline)
    : cut_(cut), strata_(model, harms_of(model, cut, tasks, threads, deadline)) {
    std::vector<TiltPilot> pilots;
    pilots.reserve(strata_.all.size());
    for (const Stratum& stratum : strata_.all) pilots.emplace_back(strata_, stratum, cut);
    run_pilots(pilots, tasks, threads, deadline);
    pilot_rate = total_rates(pilots).back();
    if (pilot_rate == 0) return;
    std::vector<double> shares = shares_to_plan_for(pilots);
    tasks.run_before(deadline, kCoreStream, [&](FailureTest& test, Random& random) {
        find_cores(pilots, test, random);
        shares = share_out_to_cores(pilots, std::move(shares), test, random);
    });
    plan(std::move(pilots), shares);
}

void Tours::find_cores(const std::vector<TiltPilot>& pilots, FailureTest& test, Random& random) {
    test.cap_gaps(cut_);
    for (const TiltPilot& pilot : pilots) {
        std::vector<EventList> seeds = pilot.failures;
        test.keep_only_needed(seeds, random);
        pilot_sets.insert(pilot_sets.end(), seeds.begin(), seeds.end());
        cores_.grow(strata_.model, pilot.tilt, std::move(seeds), kPartForCores * pilot.work, test, random);
    }
}

/// Returns the shares that are left for the tours. If the cores would save no work, it forgets them.
std::vector<double> Tours::share_out_to_cores(const std::vector<TiltPilot>& pilots, std::vector<double> shares,
                                              FailureTest& test, Random& random) {
    if (cores_.empty()) return shares;
    WeightedSets found;
    const double work_before = test.work();
    cores_.sample(strata_, cut_, kShotsToWeighCores, test, random, found);
    std::vector<double> known(pilots.size());
    // One more failure than were seen stands for those that are too rare to have been.
    double squares = std::pow(cores_.total_rate() / pilot_rate / kShotsToWeighCores, 2);
    for (std::size_t i = 0; i < found.sets.size(); ++i) {
        if (found.gaps[i] < cut_) continue;
        squares += std::pow(found.weights[i] / pilot_rate, 2);
        for (std::size_t index = 0; index < known.size(); ++index) {
            if (strata_.has(strata_.all[index], found.sets[i])) known[index] += found.weights[i] / pilot_rate;
        }
    }
    // The cores may show that the pilot's rate is too low.
    double growth = 0;
    std::vector<double> left = shares;
    for (std::size_t i = 0; i < left.size(); ++i) {
        const double own = pilots[i].rates().back() / pilot_rate;
        growth += std::max(own, known[i]);
        left[i] = std::max(shares[i] - known[i], kLeastPartForTours * std::max(shares[i], known[i]));
    }
    for (double& each : left) each /= growth;
    const double num_shots = std::ceil(kShotsToWeighCores * squares / (growth * growth) / kVarianceOfCores);
    const double work = num_shots * (test.work() - work_before) / kShotsToWeighCores;
    const double saved = std::pow(root_of_work(pilots, shares), 2) - std::pow(root_of_work(pilots, left), 2);
    if (!(work < kArrivalsPerReplica * saved)) {
        cores_ = {};
        return shares;
    }
    shots_with_a_core_ = static_cast<std::size_t>(num_shots);
    work_per_replica += work;
    pilot_rate *= growth;
    return left;
}

void Tours::plan(std::vector<TiltPilot> pilots, const std::vector<double>& shares) {
    const double scale = kArrivalsPerReplica * root_of_work(pilots, shares);
    for (std::size_t i = 0; i < pilots.size(); ++i) {
        TiltPilot& pilot = pilots[i];
        const double arrivals = scale * shares[i] / std::sqrt(pilot.work_per_arrival() + 1);
        work_per_replica += arrivals * pilot.work_per_arrival();
        const auto num_tours = static_cast<std::uint64_t>(arrivals * pilot.tours_per_arrival()) + 1;
        plans_.push_back({std::move(pilot.tilt), num_tours, kLongestTour * (pilot.work_per_arrival() + 1000)});
    }
}

void Tours::run_tours(std::size_t index, FailureTest& test, Random& random, WeightedSets& found) const {
    const auto& [tilt, num_tours, most_work] = plans_[index];
    Tour tour(strata_, strata_.all[index], cut_);
    const double per_visit = strata_.all[index].chance * Tour::kChanceOfEnd / static_cast<double>(num_tours);
    for (std::uint64_t number = 0; number < num_tours; ++number) {
        bool is_new = true;
        bool is_listed = false;
        const double limit = test.work() + most_work;
        for (tour.start(tilt, test, random); !tour.has_ended() && test.work() < limit;) {
            if (tour.step(tilt, test, random).has_moved) is_new = true;
            if (tour.depth() < kFirstWrong) continue;
            if (std::exchange(is_new, false)) {
                is_listed = cores_.count_in(tour.events()) == 0;
                if (is_listed) found.add(tour.events(), 0, static_cast<std::uint16_t>(tour.depth() - kFirstWrong));
            }
            if (is_listed) found.weights.back() += per_visit / tilt.factor(tour.depth());
        }
        found.is_cut_short = found.is_cut_short || !tour.has_ended();
    }
}

WeightedSets Tours::replica(FailureTest& test, Random& random) const {
    WeightedSets found;
    for (std::size_t index = 0; index < plans_.size(); ++index) run_tours(index, test, random, found);
    test.cap_gaps(cut_);
    cores_.sample(strata_, cut_, shots_with_a_core_, test, random, found);
    return found;
}

}  // namespace libmatching::detail

#include "experiments/splitting/path_sampler.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace libmatching::detail {
namespace {

constexpr std::size_t kNumWalks = 12;
constexpr std::size_t kNumStops = 9;
/// Where failures are hard to see, longer walks gain more than more draws. So a walk's steps grow as the square of the
/// effort, and at this one are as many as those of a ladder's chain.
constexpr std::size_t kEffortOfEqualSteps = 11;
/// The draws per step of a ladder's chain. With the most, a replica takes about half as long as one of the ladder.
constexpr std::size_t kLeastEffort = 3;
constexpr std::size_t kMostEffort = 24;
/// Of a ladder's work. Less would save little, and a pilot may be too hopeful.
constexpr double kLeastWork = 0.1;
constexpr std::size_t kFewestDraws = 100;
/// With this mean, a replica has less than `kUsualVariance`.
constexpr double kWantedVisibility = 0.5;
/// If the most effort cannot reach this, the walks weigh too unevenly to be of use.
constexpr double kUsefulVisibility = 0.04;
/// The failures of one descent share their ancestors, so by chance all may be hard to see. Without paths a run takes
/// dozens of descents, which makes it worth looking at this many more first.
constexpr std::size_t kMostSecondLooks = 2;
constexpr std::size_t kDrawsPerBatch = 64;

}  // namespace

PathSampler::PathSampler(const EventModel& model, PathGraph graph, const Ladder& usual, const FailureTest& test)
    : usual_(usual),
      paths_(model, std::move(graph)),
      tempering_(model, std::vector<std::uint8_t>(model.size())),
      noise_(tempering_, tempering_.factors(0)),
      walk_(model, tempering_, usual.num_needed, test) {}

double PathSampler::run_pilot(FailureTest& test, Random& random) {
    WeightedSets rest = usual_.pilot_sets;
    if (!paths_.is_usable() || rest.total() == 0) return 1;
    for (std::size_t effort = kLeastEffort, num_looks = 0;;) {
        num_draws_ = effort * usual_.steps_per_descent() + kFewestDraws;
        const std::size_t num_steps =
            effort * effort * usual_.steps_per_descent() / (kEffortOfEqualSteps * kEffortOfEqualSteps);
        steps_per_stop_ = num_steps / (kNumStops - 1) + 1;
        const double work_before = test.work();
        const std::vector<Drawn> failures = draw_failures(test, random);
        if (failures.size() <= kNumWalks) return 1;
        full_score_ = full_score_of(failures);
        const std::vector<double> visibilities = visibilities_of(rest.sets, test, random);
        const double total = rest.total();
        const double mean =
            std::inner_product(visibilities.begin(), visibilities.end(), rest.weights.begin(), 0.0) / total;
        // Visibility grows no faster than the effort.
        if (!(mean * kMostEffort > kUsefulVisibility * static_cast<double>(effort))) {
            if (++num_looks > kMostSecondLooks) return 1;
            rest = usual_.descend(test, random, 1);
            continue;
        }
        const auto num_scores = static_cast<double>(failures.size() + kNumWalks * kNumStops);
        work_per_replica = test.work() - work_before + num_scores * paths_.work_per_score();
        const bool is_enough = mean > kWantedVisibility && work_per_replica > kLeastWork * usual_.work_per_descent;
        if (!is_enough && effort < kMostEffort) {
            effort *= 2;
            continue;
        }

        least_visibility_ = std::min(mean, kWantedVisibility) / kNumWalks;
        leave_rest(rest, visibilities);
        return rest.total() / total;
    }
}

/// The score at which the failures weigh as much as one per walk, if those that score less weigh 1, and the others less
/// in proportion.
double PathSampler::full_score_of(const std::vector<Drawn>& failures) {
    const auto total_with = [&](double full_score) {
        double total = 0;
        for (const Drawn& drawn : failures) total += drawn.num_draws * std::min(full_score / drawn.score, 1.0);
        return total;
    };
    double low = std::log(std::numeric_limits<double>::min());
    for (double high = -low; high - low > 0.01;) {
        const double middle = (low + high) / 2;
        (total_with(std::exp(middle)) < kNumWalks ? low : high) = middle;
    }
    return std::exp(low);
}

/// A failure weighs less the further it is past a full score. So few of the shots that are sure to be are decoded.
std::vector<PathSampler::Drawn> PathSampler::draw_failures(FailureTest& test, Random& random) const {
    std::vector<Drawn> batch(kDrawsPerBatch);
    std::vector<Drawn> failures;
    LogicalPaths::Scratch scratch;
    for (std::size_t count = 0; count < num_draws_;) {
        std::size_t size = 0;
        for (; size < batch.size() && count < num_draws_; ++count) {
            Drawn& drawn = batch[size];
            drawn.set.clear();
            drawn.num_draws = std::max(paths_.draw(random, drawn.set) / full_score_, 1.0);
            if (random.uniform() * drawn.num_draws > 1) continue;
            noise_.append(random, drawn.set);
            test.add(drawn.set);
            ++size;
        }
        const Span<const std::uint8_t> fails = test.results();
        for (std::size_t i = 0; i < size; ++i) {
            if (fails[i] != 0) failures.emplace_back(batch[i]).score = paths_.score(batch[i].set, scratch);
        }
    }
    return failures;
}

/// Makes each set the stop at its place in a walk, and then that walk's last stop. Returns the walks' visibilities.
std::vector<double> PathSampler::walk_through(std::vector<EventList>& sets, Span<const std::size_t> places,
                                              FailureTest& test, Random& random) const {
    const std::vector<EventList> starts = sets;
    std::vector<double> visibilities(sets.size());
    LogicalPaths::Scratch scratch;
    for (std::size_t stop = 0; stop < kNumStops; ++stop) {
        if (stop > 0) walk_.advance(sets, steps_per_stop_, test, random);
        for (std::size_t i = 0; i < sets.size(); ++i) {
            visibilities[i] += std::min(paths_.score(sets[i], scratch) / full_score_, 1.0) / kNumStops;
            // So far it has gone back in time, which for a reversible chain is the same as on.
            if (stop == places[i]) sets[i] = starts[i];
        }
    }
    return visibilities;
}

WeightedSets PathSampler::replica(FailureTest& test, Random& random) const {
    const std::vector<Drawn> failures = draw_failures(test, random);
    const auto weight_of = [&](const Drawn& drawn) {
        return drawn.num_draws * paths_.mean_score() / std::max(drawn.score, full_score_);
    };
    // They are picked at even steps of their weight.
    double spacing = 0;
    for (const Drawn& drawn : failures) spacing += weight_of(drawn) / kNumWalks;
    WeightedSets found;
    std::vector<std::size_t> places;
    double to_next = spacing * random.uniform();
    for (const Drawn& drawn : failures) {
        to_next -= weight_of(drawn);
        while (to_next < 0) {
            found.sets.push_back(drawn.set);
            places.push_back(high_product(random(), kNumStops));
            to_next += spacing;
        }
    }
    for (const double visibility : walk_through(found.sets, places, test, random)) {
        found.weights.push_back(spacing / static_cast<double>(num_draws_) / std::max(visibility, least_visibility_));
        found.replicas.push_back(0);
    }
    return found;
}

/// Of walks that end at these sets.
std::vector<double> PathSampler::visibilities_of(std::vector<EventList> sets, FailureTest& test, Random& random) const {
    const std::vector<std::size_t> places(sets.size(), kNumStops - 1);
    return walk_through(sets, places, test, random);
}

void PathSampler::leave_rest(WeightedSets& found, Span<const double> visibilities) const {
    for (std::size_t i = 0; i < visibilities.size(); ++i)
        found.weights[i] *= std::max(1 - visibilities[i] / least_visibility_, 0.0);
}

}  // namespace libmatching::detail

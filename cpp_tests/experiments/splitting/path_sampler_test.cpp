#include "experiments/splitting/path_sampler.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "libmatching/libmatching.h"
#include "support/chains.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

/// An experiment, and what it takes to sample its paths.
struct PathCase {
    explicit PathCase(const ErrorModel& noise, const EstimateOptions& options = {})
        : estimator(noise, options),
          experiment(*detail::Experiment::of(estimator)),
          model(experiment),
          test(model, experiment, [] {}),
          tempering(model, std::vector<std::uint8_t>(model.size())),
          usual(model, std::vector<std::uint8_t>(model.size(), 1)) {}

    detail::PathGraph graph() const {
        return {model, *experiment.decoder.own->engine, experiment.decoder.own->traits.uses_correlations, [] {}};
    }

    Estimator estimator;
    const detail::Experiment& experiment;
    detail::EventModel model;
    detail::FailureTest test;
    detail::Tempering tempering;
    detail::Ladder usual;
    detail::Random random{1, 0};
};

/// A mean and its standard error.
struct Mean {
    void add(double value) {
        sum += value;
        squares += value * value;
        ++count;
    }
    double value() const { return sum / count; }
    double error() const { return std::sqrt((squares / count - value() * value()) / count); }

    double sum = 0, squares = 0, count = 0;
};

TEST(LogicalPaths, OfAChainScoreAsChernoffsBound) {
    PathCase own(ErrorModel::parse(chain_text(7, 0.001)));
    const detail::LogicalPaths paths(own.model, own.graph());
    EXPECT_NEAR(paths.mean_score() / std::pow(2 * std::sqrt(0.001), 7), 1, 0.01);
    detail::LogicalPaths::Scratch scratch;
    EXPECT_NEAR(paths.score(detail::EventList{0, 2, 3, 6}, scratch) / std::sqrt(999), 1, 0.01);
    EXPECT_NEAR(paths.score({}, scratch) / std::pow(999, -3.5), 1, 1e-9);
}

TEST(LogicalPaths, AreDrawnByTheirScores) {
    for (const DecoderKind kind : {DecoderKind::kMatching, DecoderKind::kCorrelated}) {
        PathCase own(lattice_model(3, 0.04), {{kind}});
        const detail::LogicalPaths paths(own.model, own.graph());
        const detail::EventSource noise(own.tempering, own.tempering.factors(0));
        detail::LogicalPaths::Scratch scratch;
        Mean all, events;
        for (int i = 0; i < 100'000; ++i) {
            detail::EventList set;
            const double term = paths.draw(own.random, set);
            noise.append(own.random, set);
            const double score = paths.score(set, scratch);
            ASSERT_LE(term, score);
            all.add(paths.mean_score() / score);
            events.add(paths.mean_score() / score * static_cast<double>(set.size()));
        }
        EXPECT_LT(all.error(), 0.02);
        EXPECT_NEAR(all.value(), 1, 4 * all.error());
        const double expected = std::accumulate(own.model.rates.begin(), own.model.rates.end(), 0.0);
        EXPECT_NEAR(events.value(), expected, 4 * events.error());
    }
}

TEST(LogicalPaths, AreNoneWhereACycleFlipsTheObservable) {
    const std::string ring = "error(0.01) D0 D1 L0\nerror(0.01) D1 D2\nerror(0.01) D2 D0\n";
    for (const char* boundaries : {"", "error(0.01) D0\nerror(0.01) D2 L0"}) {
        const PathCase own(ErrorModel::parse(ring + boundaries));
        EXPECT_FALSE(detail::LogicalPaths(own.model, own.graph()).is_usable());
    }
}

/// Compares the failures of walks with those that are sampled directly, by how many events they have of each error.
void expect_walks_to_keep_chances(const ErrorModel& model, DecoderKind kind) {
    PathCase own(model, {{kind}});
    const detail::EventSource noise(own.tempering, own.tempering.factors(0));
    constexpr std::size_t kNumSets = 3000;
    std::vector<detail::EventList> sets;
    while (sets.size() < 2 * kNumSets) {
        detail::EventList set;
        noise.append(own.random, set);
        own.test.add(set);
        if (own.test.results()[0] != 0) sets.push_back(set);
    }
    const std::vector<detail::EventList> before = sets;
    const detail::Walk walk(own.model, own.tempering, 2, own.test);
    // Only long runs resume.
    for (int run = 0; run < 2; ++run) walk.advance({sets.data(), kNumSets}, 20, own.test, own.random);

    std::vector<std::array<double, 2>> counts(own.model.size());
    std::size_t num_moved = 0;
    for (std::size_t i = 0; i < sets.size(); ++i) {
        own.test.add(sets[i]);
        ASSERT_NE(own.test.results()[0], 0);
        num_moved += sets[i] != before[i];
        for (const std::uint32_t event : sets[i]) ++counts[event][i / kNumSets];
    }
    EXPECT_GT(num_moved, kNumSets / 20);
    for (const auto& [walked, direct] : counts) EXPECT_NEAR(walked, direct, 4 * std::sqrt(walked + direct));
}

TEST(Walk, KeepsFailuresAtTheirOwnChances) {
    for (const DecoderKind kind : {DecoderKind::kMatching, DecoderKind::kCorrelated, DecoderKind::kBelief}) {
        expect_walks_to_keep_chances(lattice_model(2, 0.03), kind);
    }
}

TEST(Walk, KeepsToTheDecodersOwnWayWithTies) {
    // Half of an even number of equal errors tie with the other half, and are most of the failures.
    expect_walks_to_keep_chances(ErrorModel::parse(chain_text(4, 0.08)), DecoderKind::kMatching);
    expect_walks_to_keep_chances(lattice_model(3, 0.02), DecoderKind::kMatching);
}

/// The means of what the paths find, and of what they leave to the usual ladder.
std::pair<Mean, Mean> parts_of_rate(PathCase& own, int num_replicas) {
    EXPECT_TRUE(own.usual.run_pilot(own.test, own.random));
    detail::PathSampler paths(own.model, own.graph(), own.usual, own.test);
    EXPECT_LT(paths.run_pilot(own.test, own.random), 1);
    std::pair<Mean, Mean> parts;
    for (int replica = 0; replica < num_replicas; ++replica) {
        parts.first.add(paths.replica(own.test, own.random).total());
        detail::WeightedSets found = own.usual.descend(own.test, own.random, 1);
        paths.leave_rest(found, own.test, own.random);
        parts.second.add(found.total());
    }
    return parts;
}

TEST(PathSampler, LeavesToTheLadderJustTheFailuresThatFollowNoPath) {
    std::string ring;
    for (int i = 0; i < 5; ++i) {
        ring += "error(0.0008) D" + std::to_string(4 + i) + " D" + std::to_string(4 + (i + 1) % 5);
        ring += i == 0 ? " L0\n" : "\n";
    }
    PathCase own(ErrorModel::parse(chain_text(5, 0.001) + ring));
    const auto [by_paths, by_ladder] = parts_of_rate(own, 200);
    EXPECT_NEAR(by_paths.value(), chance_of_majority(5, 0.001), 4 * by_paths.error());
    EXPECT_NEAR(by_ladder.value(), chance_of_majority(5, 0.0008), 4 * by_ladder.error());
    EXPECT_LT(by_paths.error() / by_paths.value(), 0.03);
}

TEST(PathSampler, FollowsAPriorThatIsNotTheNoise) {
    EstimateOptions options;
    options.prior = ErrorModel::parse(chain_text(5, 0.05));
    PathCase own(ErrorModel::parse(chain_text(5, 0.0001)), options);
    const auto [by_paths, by_ladder] = parts_of_rate(own, 50);
    EXPECT_NEAR(by_paths.value() / chance_of_majority(5, 0.0001), 1, 0.1);
    EXPECT_LT(by_ladder.value(), by_paths.value() / 100);
}

TEST(PathSampler, AgreesWithDirectSamplingOfCorrelatedMatching) {
    PathCase own(lattice_model(4, 0.008), {{DecoderKind::kCorrelated}});
    const auto [by_paths, by_ladder] = parts_of_rate(own, 100);
    const RateEstimate direct = estimate_rate(own.estimator, {0.04, kNoTimeLimit, false});
    EXPECT_NEAR((by_paths.value() + by_ladder.value()) / direct.rate, 1, 0.15);
    EXPECT_LT(by_ladder.value(), by_paths.value() / 4);
}

}  // namespace
}  // namespace libmatching::testing

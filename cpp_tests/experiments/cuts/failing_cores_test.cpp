#include "experiments/cuts/failing_cores.h"

#include <gtest/gtest.h>

#include "support/chains.h"

namespace libmatching::testing {
namespace {

/// In a chain of five, the cores are the ten sets of three errors, and every failure has one or more.
TEST(FailingCores, OneSeedGrowsToAllAndTheirShotsGiveTheRate) {
    constexpr double kChance = 0.2;
    EstimateOptions options;
    options.cut = 1;
    const Estimator estimator(ErrorModel::parse(chain_text(5, kChance)), options);
    const detail::Experiment& experiment = *detail::Experiment::of(estimator);
    const detail::EventModel model(experiment);
    detail::FailureTest test(model, experiment, [] {});
    detail::Random random(1, 0);
    detail::FailingCores cores;
    cores.grow(model, {}, {{2, 0, 1}}, 1e5, test, random);
    EXPECT_EQ(cores.count_in({4, 3, 2, 1, 0}), 10U);
    EXPECT_EQ(cores.count_in({0, 0, 1, 2}), 2U);
    EXPECT_EQ(cores.count_in({0, 0, 1}), 0U);

    detail::WeightedSets found;
    cores.sample(detail::Strata(model, std::vector<detail::Depth>(5)), 1, 20000, test, random, found);
    const double exact = std::pow(kChance, 3) * (10 - 15 * kChance + 6 * kChance * kChance);
    EXPECT_NEAR(found.total() / exact, 1, 0.035);
}

}  // namespace
}  // namespace libmatching::testing

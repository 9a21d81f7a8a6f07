#include <gtest/gtest.h>

#include <cmath>

#include "libmatching/libmatching.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

const char* const kThreeInARow = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1";

RateOptions until(std::uint64_t shots, std::uint64_t max_errors) {
    return {0, kNoTimeLimit, std::nullopt, 3, 1, nullptr, nullptr, shots, max_errors};
}

TEST(EstimateRate, StopsAtTheFirstLimit) {
    const Estimator estimator(ErrorModel::parse(kThreeInARow));
    RateOptions options = until(30'000, kNoCountLimit);
    const std::uint64_t errors = estimator.count({3, 0, 30'000}).errors;
    EXPECT_EQ(estimate_rate(estimator, options).counts.errors, errors);
    std::size_t num_steps = 0;
    options.progress = [&](const RateEstimate& /*so_far*/, double /*share*/) { ++num_steps; };
    EXPECT_EQ(estimate_rate(estimator, options).counts.errors, errors);
    EXPECT_GT(num_steps, 3U);

    options.max_errors = 10;
    const RateEstimate early = estimate_rate(estimator, options);
    EXPECT_TRUE(early.counts.errors >= 10 && early.counts.shots < 30'000 && early.caveats.empty());
    options.precision = 0.01;
    EXPECT_NE(estimate_rate(estimator, options).caveats.at(0).find("The run stopped"), std::string::npos);
    options.splitting = true;
    EXPECT_TRUE(throws("splitting counts no shots", [&] { estimate_rate(estimator, options); }));
}

TEST(EstimateRate, RefusesToWaitForErrorsThatCannotCome) {
    const Estimator estimator(ErrorModel::parse("error(0.1) D0 L0"));
    EXPECT_TRUE(throws("would never be reached", [&] { estimate_rate(estimator, until(kNoCountLimit, 1)); }));
    EXPECT_EQ(estimate_rate(estimator, until(100, 1)).counts.shots, 100U);
}

TEST(EstimateRate, TakesShotsFromASimulator) {
    EstimateOptions options;
    // Every fourth shot flips the observable, and no detector.
    options.sampler = {4, [](auto /*seed*/, auto /*first*/, std::uint8_t* detectors, std::uint8_t* observables) {
                           for (int shot = 0; shot < 4; ++shot) {
                               detectors[shot] = 0;
                               observables[shot] = shot == 3;
                           }
                       }};
    const Estimator estimator(ErrorModel::parse(kThreeInARow), options);
    EXPECT_EQ(estimator.count({0, 3, 6}).errors, 2U);
    EXPECT_NEAR(estimate_rate(estimator).rate, 0.25, 0.01);
    EXPECT_TRUE(throws("no exact error model", [&] { estimate_rate(estimator, {0.1, kNoTimeLimit, true}); }));
}

TEST(Intervals, OfCountsLeaveTheStatedChanceOnEachSide) {
    const auto at_most = [](int errors, int shots, double rate) {
        double term = std::pow(1 - rate, shots);
        double sum = term;
        for (int i = 0; i < errors; ++i) sum += term *= (shots - i) / (i + 1.0) * rate / (1 - rate);
        return sum;
    };
    for (const int errors : {1, 7, 49}) {
        const Interval found = binomial_interval(errors, 50, 0.9);
        EXPECT_NEAR(at_most(errors - 1, 50, found.low), 0.95, 1e-9);
        EXPECT_NEAR(at_most(errors, 50, found.high), 0.05, 1e-9);
    }
    EXPECT_NEAR(binomial_interval(0, 1e15).high * 1e15, -std::log(0.025), 1e-9);
    EXPECT_EQ(binomial_interval(5, 5).high, 1);
    EXPECT_TRUE(throws("confidence", [] { binomial_interval(1, 2, 1); }));
    EXPECT_TRUE(throws("3 errors in 2 shots", [] { binomial_interval(3, 2); }));
}

}  // namespace
}  // namespace libmatching::testing

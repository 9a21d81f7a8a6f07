#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "decoders/matching/matching_engine.h"
#include "experiments/counting/experiment.h"
#include "experiments/splitting/logical_costs.h"
#include "experiments/splitting/single_errors.h"
#include "experiments/splitting/weak_spots.h"
#include "libmatching/libmatching.h"
#include "matcher/graph/graph_data.h"
#include "support/chains.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

TEST(Splitting, FindsAWeakSpotThatIsHalfOfTheRate) {
    const Estimator estimator(ErrorModel::parse(chain_text(7, 0.001) + chain_text(3, 3.4e-6, 6)));
    const RateEstimate found = estimate_rate(estimator, {0.1, kNoTimeLimit, true, 1, 2});
    const double truth = chance_of_majority(7, 0.001) + chance_of_majority(3, 3.4e-6);
    EXPECT_TRUE(found.by_splitting && found.caveats.empty() && found.relative_error <= 0.1);
    EXPECT_NEAR(found.rate / truth, 1, 3 * found.relative_error);
}

TEST(LogicalCosts, OfOneChainAreNotLentToAnother) {
    const ErrorModel model = ErrorModel::parse(chain_text(15, 0.01) + chain_text(3, 0.001, 14));
    const detail::MatchingEngine engine(Graph::from_error_model(model), false, 0);
    const detail::EventModel events(detail::ErrorTable(model), 16, 17);
    const detail::LogicalCosts costs(events, engine, SIZE_MAX, [] {});
    for (std::size_t error = 0; error < events.size(); ++error) {
        const double p = events.errors.probabilities[error];
        EXPECT_NEAR(costs.of_error[error], (p < 0.005 ? 3 : 15) * std::log(1 / p) / 2, 0.2);
    }
}

/// Calls `visit` with what a search for weak spots is given.
template <class Visit>
void with_usual_ladder(const std::string& text, Visit visit) {
    const Estimator estimator(ErrorModel::parse(text));
    const detail::Experiment& experiment = *detail::Experiment::of(estimator);
    const detail::EventModel model(experiment.errors(), experiment.first_observable, experiment.num_targets);
    detail::FailureTest test(model, experiment, [] {});
    detail::Random random(1, 0);
    detail::Ladder usual(model, std::vector<std::uint8_t>(model.size(), 1));
    ASSERT_TRUE(usual.run_pilot(test, random));
    visit(model, *experiment.decoder.own->engine, usual, test, random);
}

TEST(SingleErrors, AreToldApartByWhatTheDecoderDoesWithThem) {
    // The rarest fails alone. The next is ten errors in a row, which fail with one more.
    const std::string planted =
        "error(1e-20) D3 D4 L0\nerror(1e-19) D0 D1 D2 D3 D4 D5 D6 D7 D8 D9 D10 D11 D12 D13 D14 D15 D16 D17 D18 D19\n";
    with_usual_ladder(
        chain_text(21, 0.001) + planted, [](auto& model, auto& /*engine*/, auto& usual, auto& test, auto& random) {
            detail::EventList errors(model.size());
            std::iota(errors.begin(), errors.end(), 0);
            EXPECT_EQ(detail::failing_alone(errors, test), detail::EventList{0});
            EXPECT_EQ(detail::nearly_failing(model, errors, usual, test, random), (detail::EventList{0, 1}));
        });
}

TEST(WeakSpots, SayWhenASearchIsCutShort) {
    const std::string text = chain_text(7, 0.001) + chain_text(3, 3.4e-6, 6);
    with_usual_ladder(text, [](auto& model, auto& engine, auto& usual, auto& test, auto& random) {
        const auto caveats_with = [&](const detail::WeakSpots::Limits& limits) {
            return detail::WeakSpots(model, engine, usual, test, random, [] {}, limits).caveats;
        };
        EXPECT_TRUE(caveats_with({}).empty());
        EXPECT_NE(caveats_with({0, SIZE_MAX}).at(0).find("too many depths"), std::string::npos);
        EXPECT_NE(caveats_with({48, 0}).at(0).find("too many logical cycles"), std::string::npos);
    });
}

TEST(Splitting, IsTheMeanOfItsReplicasForAnyThreads) {
    const Estimator estimator(ErrorModel::parse(chain_text(5, 0.002)));
    const Splitting splitting(estimator, 7);
    ReplicaMean mean;
    while (mean.share_done(0.1) < 1) mean.add(splitting.replica(mean.count()));
    for (const std::size_t threads : {1, 3}) {
        double last_share = 0;
        const auto progress = [&](const RateEstimate& /*so_far*/, double share) { last_share = share; };
        EXPECT_EQ(estimate_rate(estimator, {0.1, kNoTimeLimit, true, 7, threads, progress}).rate, mean.estimate().rate);
        EXPECT_TRUE(last_share > 0 || threads > 1);
    }
}

TEST(Splitting, LeavesCommonFailuresToDirectSampling) {
    const RateEstimate found = estimate_rate(Estimator(ErrorModel::parse(chain_text(3, 0.1))), {0.02});
    EXPECT_TRUE(!found.by_splitting && found.caveats.empty() && found.relative_error <= 0.02);
    EXPECT_EQ(found.rate, static_cast<double>(found.counts.errors) / static_cast<double>(found.counts.shots));
    EXPECT_NEAR(found.rate / chance_of_majority(3, 0.1), 1, 0.08);
    EXPECT_NEAR((found.high - found.low) / found.rate, 4 * found.relative_error, 0.005);
}

TEST(Splitting, GivesABoundForAModelThatCannotFail) {
    for (const bool splitting : {false, true}) {
        const Estimator estimator(ErrorModel::parse("error(0.01) D0 L0"));
        const RateEstimate found = estimate_rate(estimator, {0.1, kNoTimeLimit, splitting});
        EXPECT_TRUE(found.rate == 0 && found.high < 1e-3);
        ASSERT_EQ(found.caveats.size(), 1U);
        EXPECT_NE(found.caveats[0].find("No shot can fail"), std::string::npos);
    }
}

TEST(Splitting, EndsWhenItIsToldToStop) {
    std::atomic<bool> stop{false};
    const auto progress = [&](const RateEstimate& so_far, double /*share*/) { stop = so_far.num_replicas >= 30; };
    const RateEstimate found = estimate_rate(Estimator(ErrorModel::parse(chain_text(5, 0.002))),
                                             {1e-6, kNoTimeLimit, true, 1, 1, progress, &stop});
    EXPECT_EQ(found.num_replicas, 30U);
    EXPECT_NEAR(found.rate / chance_of_majority(5, 0.002), 1, 4 * found.relative_error);
    EXPECT_NE(found.caveats.at(0).find("The run stopped"), std::string::npos);
}

TEST(Splitting, AndDirectSamplingGiveTheEstimatorsCaveats) {
    // An erasure of the middle qubit, as Stim approximates it.
    const ErrorModel model = ErrorModel::parse(chain_text(3, 0.01) + "error(0.05) D2\nerror(0.05) D0 D1 ^ D2");
    for (const bool splitting : {false, true}) {
        const RateEstimate found = estimate_rate(Estimator(model), {0.3, kNoTimeLimit, splitting});
        ASSERT_EQ(found.caveats.size(), 1U);
        EXPECT_NE(found.caveats[0].find("pass the circuit"), std::string::npos);
    }
    EstimateOptions options{{DecoderKind::kCorrelated}};
    options.is_model_exact = true;
    EXPECT_TRUE(Estimator(model, options).caveats().empty());
}

TEST(Splitting, NamesWhatItRefuses) {
    EstimateOptions options;
    options.postselected_detectors = {1};
    const Estimator estimator(ErrorModel::parse(chain_text(5, 0.2)), options);
    EXPECT_TRUE(throws("post-selected detectors", [&] { Splitting(estimator, 1); }));
    EXPECT_TRUE(throws("precision is a relative error", [&] { estimate_rate(estimator, {0}); }));
    EXPECT_TRUE(throws("max_seconds", [&] { estimate_rate(estimator, {0.1, -1}); }));
    EXPECT_GT(estimate_rate(estimator).counts.discards, 0U);
}

TEST(ReplicaMean, SaysWhenEveryChainWasLost) {
    ReplicaMean mean;
    mean.add(0, 200);
    EXPECT_TRUE(mean.share_done(0.1) == 1 && mean.estimate().high == 1);
    EXPECT_NE(mean.estimate().caveats.at(0).find("No chain reached"), std::string::npos);
}

TEST(ReplicaMean, SaysWhenAFewHoldTheTotal) {
    ReplicaMean mean;
    mean.add(1e-200, 30);
    EXPECT_TRUE(mean.estimate().caveats.empty() && mean.share_done(0.1) == 1);
    mean.add(3.2e-199);
    EXPECT_NEAR(mean.estimate().rate, 2e-200, 1e-210);
    EXPECT_LT(mean.share_done(0.1), 0.1);
    ASSERT_EQ(mean.estimate().caveats.size(), 1U);
    EXPECT_NE(mean.estimate().caveats[0].find("replicas disagree"), std::string::npos);
    EXPECT_TRUE(throws("a replica is a rate", [&] { mean.add(-1); }));
}

}  // namespace
}  // namespace libmatching::testing

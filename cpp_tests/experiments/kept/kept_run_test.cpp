#include <gtest/gtest.h>

#include "libmatching/libmatching.h"
#include "support/chains.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

/// Each of the five edges weighs 30 decibels, so a shot with k errors has a signed gap of 30 (5 - 2k).
Estimator chain_with_cut(std::size_t cut) {
    EstimateOptions options;
    options.cut = cut;
    return Estimator(ErrorModel::parse(chain_text(5, 0.000999)), options);
}

TEST(KeptRun, GivesEveryCutUpToItsOwn) {
    const RateEstimate found = estimate_rate(chain_with_cut(80), {0.2, kNoTimeLimit, std::nullopt, 1, 2});
    ASSERT_EQ(found.by_cut.size(), 81U);
    EXPECT_TRUE(found.by_splitting && found.caveats.empty() && found.by_cut[80].rate == found.rate);
    EXPECT_NEAR(found.rate / 5e-12, 1, 3.5 * found.relative_error);
    EXPECT_NEAR(found.by_cut[20].rate / 1e-8, 1, 3.5 * found.by_cut[20].relative_error);
}

TEST(KeptRun, DirectSamplingGivesTheCutsToo) {
    RateOptions options;
    options.shots = 100000;
    const RateEstimate found = estimate_rate(chain_with_cut(100), options);
    EXPECT_NEAR(found.share_kept, 0.995, 0.001);
    EXPECT_EQ(found.by_cut.at(100).share_kept, found.share_kept);
    EXPECT_EQ(found.by_cut.at(20).share_kept, 1);
    EXPECT_TRUE(throws("the largest cut", [] { chain_with_cut(1001); }));
}

TEST(KeptRun, ABudgetSpellsOutCompoundErrors) {
    const Estimator estimator(ErrorModel::parse(chain_text(3, 0.001)).postselected(std::vector<NodeId>{0, 1}));
    const std::vector<GroupMember> members = {{0, 0}, {1, 1}, {2, 1}};
    const Budget found = budget(estimator, 2, members, {0.2, kNoTimeLimit, true, 1, 2});
    EXPECT_NEAR(found.rate.rate / 1e-9, 1, 3.5 * found.rate.relative_error);
    EXPECT_NEAR(found.slopes[1].value, 2, 0.05);
    EXPECT_EQ(found.failures.at(0).errors.size(), 3U);
}

TEST(KeptRun, StopsWhenItIsToldTo) {
    const std::atomic<bool> stop{true};
    RateOptions options;
    options.splitting = true;
    options.stop = &stop;
    const RateEstimate found = estimate_rate(chain_with_cut(80), options);
    EXPECT_TRUE(std::isnan(found.rate));
    EXPECT_NE(found.caveats.at(0).find("stopped before"), std::string::npos);
}

}  // namespace
}  // namespace libmatching::testing

#include <gtest/gtest.h>

#include "libmatching/libmatching.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

/// Its pairs fail at 2, 3 and 6 in 10^12. The last edge is two errors.
constexpr const char* kUnevenChain =
    "error(1e-6) D0 L0\n error(2e-6) D0 D1\n repeat 2 {\n error[twice](1.5e-6) D1\n }\n error(0) D0";

TEST(Budget, CountsTheErrorsInFailures) {
    const Estimator estimator(ErrorModel::parse(kUnevenChain),
                              {{}, ErrorModel::parse("error(0.1) D0 L0\n error(0.1) D0 D1\n error(0.1) D1")});
    const std::vector<GroupMember> members = {{0, 0}, {2, 1}, {3, 2, 2}, {4, 2}};
    const Budget found = budget(estimator, 3, members, {0.05, kNoTimeLimit, true, 1, 2});
    const std::vector<double> truths = {5 / 11.0, 4.5 / 11, 9 / 11.0};
    for (std::size_t group = 0; group < 3; ++group) {
        EXPECT_NEAR(found.slopes[group].value, truths[group], 4 * found.slopes[group].standard_error);
        EXPECT_LT(found.slopes[group].standard_error, 0.03);
    }
    EXPECT_NEAR(found.rate.rate, 11e-12, 2e-12);
    ASSERT_EQ(found.failures.size(), 3U);
    EXPECT_NEAR(found.failures[0].probability, 6e-12, 1e-16);
    EXPECT_EQ(found.failures[0].errors, (std::vector<std::vector<std::size_t>>{{1}, {2, 3}}));
}

TEST(Budget, RefusesMembersThatDoNotExist) {
    const Estimator estimator(ErrorModel::parse(kUnevenChain));
    const auto with = [&](GroupMember member) { return [&estimator, member] { budget(estimator, 1, {&member, 1}); }; };
    EXPECT_TRUE(throws("has error 5, but the model has 5", with({5, 0})));
    EXPECT_TRUE(throws("is in group 1", with({0, 1})));
    EXPECT_TRUE(throws("no finite weight", with({0, 0, kNoTimeLimit})));
}

TEST(Budget, CanGroupByTheModelsTags) {
    std::vector<std::string> tags;
    ErrorModel::parse(kUnevenChain).for_each_tag([&](double /*probability*/, std::string_view tag) {
        tags.emplace_back(tag);
    });
    EXPECT_EQ(tags, (std::vector<std::string>{"", "", "twice", "twice", ""}));
}

}  // namespace
}  // namespace libmatching::testing

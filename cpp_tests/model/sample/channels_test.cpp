#include <algorithm>
#include <cmath>

#include "libmatching/sampler.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

const ErrorModel& three_errors() {
    static const ErrorModel model = ErrorModel::parse("error(0.6) D0\nerror(0.3) D1\nerror(0.5) D2");
    return model;
}

TEST(Channels, OutcomesExcludeEachOtherAndKeepTheirProbabilities) {
    const std::vector<std::uint32_t> channels = {7, 7, kIndependent};
    std::vector<std::uint8_t> shots(100000);
    Sampler(three_errors().with_channels(channels)).sample({1, 0, shots.size()}, shots.data(), nullptr);
    const double of_channel[] = {0.1, 0.6, 0.3, 0};
    for (std::uint8_t value = 0; value < 8; ++value) {
        const double expected = of_channel[value % 4] / 2 * static_cast<double>(shots.size());
        EXPECT_NEAR(static_cast<double>(std::count(shots.begin(), shots.end(), value)), expected,
                    5 * std::sqrt(expected));
    }
}

TEST(Channels, BadOnesAreNamed) {
    EXPECT_TRUE(throws("3 errors", [] { three_errors().with_channels(std::vector<std::uint32_t>{0, 0}); }));
    EXPECT_TRUE(throws("more than 1", [] { three_errors().with_channels(std::vector<std::uint32_t>{0, 1, 0}); }));
}

}  // namespace
}  // namespace libmatching::testing

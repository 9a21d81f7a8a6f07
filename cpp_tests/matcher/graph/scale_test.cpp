#include "matcher/graph/scale.h"

#include <numeric>

#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

using detail::Distance;

/// The real weight that the scale gives back for each weight alone.
std::vector<double> round_trip(const std::vector<double>& weights) {
    detail::Scale scale;
    std::vector<Distance> lengths;
    scale.fit(weights, lengths);
    EXPECT_LE(std::accumulate(lengths.begin(), lengths.end(), Distance{0}), detail::kMaxTotalLength / 2);
    std::vector<double> result;
    for (const Distance length : lengths) {
        EXPECT_EQ(length % 2, 0);
        result.push_back(scale.to_real(length));
    }
    return result;
}

TEST(Scale, IntegersAreExact) {
    for (const std::vector<double>& weights : std::vector<std::vector<double>>{{1, 2, 3},
                                                                               {1, 0x1p52 + 1},
                                                                               {0, 1, 1e9, 1e9 + 1},
                                                                               {1e15, 1e15 + 1, 1e15 + 3},
                                                                               {3, 5, 1e18, 1.5e18, 1e300}}) {
        EXPECT_EQ(round_trip(weights), weights);
    }
}

TEST(Scale, AHugeWeightDoesNotCoarsenTheRest) {
    for (const double huge : {1e9, 1e12, 1e18, 1e100, 1.7e308}) {
        const std::vector<double> weights = {0.7, 1.5, huge, huge, huge};
        const std::vector<double> result = round_trip(weights);
        for (std::size_t i = 0; i < weights.size(); ++i) EXPECT_NEAR(result[i] / weights[i], 1, 1e-7) << huge;
    }
}

TEST(Scale, TinyWeightsKeepTheirPrecision) {
    EXPECT_NEAR(round_trip({3e-200, 7e-200})[0] / 3e-200, 1, 1e-9);
    EXPECT_NEAR(round_trip({1e-17, 0.3, 0.7, 1.1})[1], 0.3, 1e-9);
}

TEST(Scale, RefusesARangeItCannotHold) {
    EXPECT_TRUE(throws("too wide a range", [] { round_trip({0.3, 0.7, 1.1, 1e16, 1e16 + 2}); }));
}

}  // namespace
}  // namespace libmatching::testing

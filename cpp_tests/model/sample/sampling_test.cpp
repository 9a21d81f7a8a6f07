#include <cmath>
#include <numeric>

#include "model/sample/error_sampler.h"
#include "support/expect_error.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

detail::ErrorTable table_of(const std::vector<double>& probabilities) {
    detail::ErrorTable table;
    table.probabilities = probabilities;
    return table;
}

TEST(Random, GivesThePublishedStartOfXoshiro256PlusPlus) {
    detail::Random random(detail::Random::State{1, 2, 3, 4});
    for (const std::uint64_t expected : {41943041ULL, 58720359ULL, 3588806011781223ULL, 3591011842654386ULL}) {
        EXPECT_EQ(random(), expected);
    }
}

/// How many of the 2^64 words pick each index. A column picks itself up to some word, and its alias after that.
std::vector<long double> words_picking(const detail::AliasTable& table, std::size_t size) {
    std::vector<long double> counts(size);
    const auto last_where = [](std::uint64_t low, std::uint64_t high, auto holds) {
        while (low < high) {
            const std::uint64_t middle = high - (high - low) / 2;
            holds(middle) ? low = middle : high = middle - 1;
        }
        return low;
    };
    for (std::uint64_t first = 0, column = 0; column < size; ++column) {
        const auto in_column = [&](std::uint64_t word) { return detail::high_product(word, size) == column; };
        const std::uint64_t last = last_where(first, UINT64_MAX, in_column);
        const std::uint64_t turn =
            last_where(first, last, [&](std::uint64_t word) { return table.pick(word) == table.pick(first); });
        counts[table.pick(first)] += turn - first + 1;
        counts[table.pick(last)] += last - turn;
        first = last + 1;
    }
    return counts;
}

TEST(AliasTable, RoundsFarBelowTheSmallestChance) {
    detail::Random random(1, 0);
    std::vector<double> weights = {0, 1e-15, 0};
    while (weights.size() < 3000) weights.push_back(std::pow(1e-12, random.uniform()));
    const long double total = std::accumulate(weights.begin(), weights.end(), 0.0L);
    const std::vector<long double> counts = words_picking(detail::AliasTable(weights), weights.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
        const auto expected = static_cast<double>(weights[i] / total * 0x1p64L);
        ASSERT_NEAR(static_cast<double>(counts[i]), expected, weights[i] == 0 ? 0 : 2 + 1e-10 * expected) << i;
    }
}

/// Pearson's statistic over its degrees of freedom, less one, in standard deviations. Rare outcomes are pooled.
double surprise(const std::vector<double>& counts, const std::vector<double>& chances) {
    const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
    double statistic = 0;
    double cells = 0;
    double rare_count = 0;
    double rare_expected = 0;
    for (std::size_t i = 0; i < counts.size(); ++i) {
        const double expected = total * chances[i];
        if (chances[i] == 0 && counts[i] > 0) return INFINITY;
        (expected < 20 ? rare_count : statistic) +=
            expected < 20 ? counts[i] : std::pow(counts[i] - expected, 2) / expected;
        (expected < 20 ? rare_expected : cells) += expected < 20 ? expected : 1;
    }
    statistic += std::pow(rare_count - rare_expected, 2) / (rare_expected + 1);
    return (statistic - cells) / std::sqrt(2 * cells);
}

TEST(ErrorSampler, FollowsTheExactDistributionInBlocksOfEverySize) {
    const std::vector<std::vector<double>> models = {
        {1e-3, 2e-3, 1e-300, 0}, {0.25, 0.2, 0.1, 0.01}, {0.2501, 0.4999, 0.5, 0.03}, {0.5001, 0.9, 1, 1 - 1e-12}};
    std::set<std::size_t> block_sizes;
    for (std::vector<double> probabilities : models) {
        std::vector<double> chances(16, 1);
        for (std::size_t set = 0; set < 16; ++set) {
            for (std::size_t i = 0; i < 4; ++i)
                chances[set] *= (set >> i & 1) != 0 ? probabilities[i] : 1 - probabilities[i];
        }
        // Other errors change the block and the table of counts, and must leave these four as they are.
        for (std::size_t others = 0; others <= 16384; others = std::max<std::size_t>(2 * others, 1)) {
            probabilities.resize(4 + others, 0.02);
            const detail::ErrorSampler sampler(table_of(probabilities));
            const std::size_t block = sampler.shots_per_block();
            const std::size_t shots = block * 400;
            std::vector<std::uint32_t> room(sampler.max_errors());
            std::vector<double> counts(16);
            counts[0] = static_cast<double>(shots);
            for (std::size_t first = 0; first < shots; first += block) {
                sampler.sample(others, first, first + block, room.data(), [&](std::uint64_t, auto errors) {
                    unsigned set = 0;
                    for (const std::uint32_t error : errors) set ^= error < 4 ? 1U << error : 0;
                    --counts[0];
                    ++counts[set];
                });
            }
            EXPECT_LT(surprise(counts, chances), 6) << probabilities[0] << " with " << others;
            block_sizes.insert(block);
        }
    }
    EXPECT_EQ(block_sizes.size(), 14U);
}

TEST(ErrorSampler, SkipsJustTheShotsWithTooFewEvents) {
    const double rate = 0.5;
    const std::vector<double> probabilities(10, (1 - std::exp(-2 * rate / 10)) / 2);
    const detail::ErrorSampler sampler(table_of(probabilities), 3);
    std::vector<std::uint32_t> room(sampler.max_errors());
    std::vector<double> counts(room.size() + 1);
    std::vector<double> chances(counts.size());
    for (std::size_t count = 0; count < counts.size(); ++count) {
        const auto k = static_cast<double>(count);
        chances[count < 3 ? 0 : count] += std::exp(k * std::log(rate) - rate) / std::tgamma(k + 1);
    }
    const std::size_t block = sampler.shots_per_block();
    for (std::size_t first = 0; first < 100 * block; first += block) {
        counts[0] += static_cast<double>(block);
        sampler.sample(1, first, first + block, room.data(), [&](std::uint64_t, auto errors) {
            --counts[0];
            ++counts[errors.size()];
        });
    }
    EXPECT_LT(surprise(counts, chances), 5);
}

TEST(Sampler, AShotDependsOnTheSeedAndItsNumberAlone) {
    const Sampler sampler(lattice_model(4, 0.02));
    const auto sample = [&](const ShotRange& range, std::size_t threads) {
        std::vector<std::uint8_t> detectors(range.count * 4, 0xFF);
        std::vector<std::uint8_t> observables(range.count, 0xFF);
        sampler.sample(range, detectors.data(), observables.data(), true, threads);
        return detectors;
    };
    const std::vector<std::uint8_t> all = sample({7, 0, 5000}, 1);
    EXPECT_EQ(sample({7, 1001, 3999}, 3), std::vector(all.begin() + 4004, all.end()));
    EXPECT_NE(sample({8, 0, 5000}, 1), all);
    EXPECT_TRUE(throws("2^63", [&] { sample({7, UINT64_MAX, 2}, 1); }));
    EXPECT_TRUE(throws("null", [&] { sampler.sample({7, 0, 1}, nullptr, nullptr); }));
}

TEST(Estimator, CountsDoNotDependOnThreadsOrOnHowARangeIsCut) {
    for (const DecoderKind kind : {DecoderKind::kMatching, DecoderKind::kCorrelated, DecoderKind::kBelief}) {
        const Estimator estimator(lattice_model(4, 0.03), {{kind}, std::nullopt, {17}});
        const Counts whole = estimator.count({5, 0, 3000});
        Counts parts = estimator.count({5, 0, 777}, 2);
        parts += estimator.count({5, 777, 2223}, 4);
        EXPECT_EQ(std::tuple(parts.shots, parts.discards, parts.errors),
                  std::tuple(3000U, whole.discards, whole.errors));
        EXPECT_GT(std::min(whole.discards, whole.errors), 20U);
    }
}

TEST(Estimator, StopsSoonAfterMaxErrorsWithTheStartOfTheRange) {
    const Estimator estimator(lattice_model(4, 0.03));
    const Counts counts = estimator.count({5, 0, std::uint64_t{1} << 63}, 3, 500);
    EXPECT_GE(counts.errors, 500U);
    EXPECT_EQ(estimator.count({5, 0, counts.shots}).errors, counts.errors);
}

}  // namespace
}  // namespace libmatching::testing

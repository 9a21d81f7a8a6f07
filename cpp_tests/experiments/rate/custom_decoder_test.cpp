#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <thread>

#include "libmatching/libmatching.h"
#include "support/chains.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

/// Decodes `chain_text(size)`, by the lighter of the two corrections.
CustomDecoder majority_of(std::size_t size) {
    return [size](const Batch& batch) {
        for (std::size_t shot = 0; shot < batch.num_shots; ++shot) {
            const std::uint8_t* const row = batch.shots + shot * batch.bytes_per_shot;
            std::size_t flipped = 0;
            std::size_t weight = 0;  // Of the correction that leaves the first bit alone.
            for (std::size_t i = 0; i + 1 < size; ++i) weight += flipped ^= row[i / 8] >> (i % 8) & 1U;
            batch.predictions[shot] = 2 * weight > size;
        }
    };
}

Estimator chain_with(int size, double p, CustomDecoder decoder, EstimateOptions options = {}) {
    options.custom_decoder = std::move(decoder);
    return Estimator(ErrorModel::parse(chain_text(size, p)), options);
}

TEST(CustomDecoder, SeesEveryShotOnTheCallingThread) {
    std::size_t num_seen = 0;
    const Estimator estimator = chain_with(3, 0.01, [&, caller = std::this_thread::get_id()](const Batch& batch) {
        EXPECT_EQ(std::this_thread::get_id(), caller);
        num_seen += batch.num_shots;
        majority_of(3)(batch);
    });
    const Counts counts = estimator.count({1, 0, 1'000'000});
    EXPECT_EQ(num_seen, 1'000'000U);
    EXPECT_NEAR(static_cast<double>(counts.errors), 1e6 * chance_of_majority(3, 0.01), 70);
    EXPECT_EQ(chain_with(3, 0.01, majority_of(3)).count({1, 0, 1'000'000}, 3).errors, counts.errors);
}

TEST(CustomDecoder, GetsLargeBatchesFromSplitting) {
    std::vector<std::size_t> sizes;
    const Estimator estimator = chain_with(11, 0.001, [&](const Batch& batch) {
        sizes.push_back(batch.num_shots);
        majority_of(11)(batch);
    });
    const RateEstimate found = estimate_rate(estimator, {0.1, kNoTimeLimit, true, 1});
    EXPECT_NEAR(found.rate / chance_of_majority(11, 0.001), 1, 3 * found.relative_error);
    const auto num_small = std::count_if(sizes.begin(), sizes.end(), [](std::size_t size) { return size < 1000; });
    EXPECT_LT(20 * static_cast<std::size_t>(num_small), sizes.size());
}

TEST(CustomDecoder, HasReplicasThatDependOnTheirIndexAlone) {
    const Estimator estimator = chain_with(5, 0.002, majority_of(5));
    const Splitting splitting(estimator, 7);
    const std::vector<double> all = splitting.replicas(0, 2 * kReplicasPerWave);
    EXPECT_EQ(splitting.replicas(18, 4), std::vector<double>(&all[18], &all[22]));
    EXPECT_EQ(splitting.replica(39), all[39]);
    const RateEstimate found = splitting.run({0.1, kNoTimeLimit, true, 0, 3});
    ASSERT_TRUE(found.num_replicas == kReplicasPerWave || found.num_replicas == all.size());
    const double sum = std::accumulate(all.data(), all.data() + found.num_replicas, 0.0);
    EXPECT_NEAR(found.rate * static_cast<double>(found.num_replicas) / sum, 1, 1e-12);
}

TEST(CustomDecoder, HasABudget) {
    const std::vector<GroupMember> members = {{0, 0}, {1, 1}, {2, 1}, {3, 1}, {4, 1}};
    const Budget found = budget(chain_with(5, 1e-5, majority_of(5)), 2, members);
    EXPECT_NEAR(found.slopes[0].value, 0.6, 4 * found.slopes[0].standard_error);
    EXPECT_NEAR(found.total.value, 3, 0.01);
    EXPECT_EQ(found.failures.size(), 10U);
}

TEST(CustomDecoder, IsToldWhatItCannotDo) {
    EstimateOptions options;
    options.gaps = true;
    EXPECT_TRUE(throws("no gaps", [&] { chain_with(3, 0.1, majority_of(3), options); }));
    options = {};
    options.stream = true;
    EXPECT_TRUE(throws("whole shots", [&] { chain_with(3, 0.1, majority_of(3), options); }));
    options = {};
    options.prior = ErrorModel::parse(chain_text(3, 0.2));
    EXPECT_TRUE(throws("no prior", [&] { chain_with(3, 0.1, majority_of(3), options); }));
    const auto highest_bit_first = [](const Batch& batch) { batch.predictions[batch.num_shots - 1] = 128; };
    EXPECT_TRUE(throws("lowest bit first", [&] { chain_with(3, 0.1, highest_bit_first).count({1, 0, 10}); }));
    const auto throwing = [](const Batch& /*batch*/) { throw std::domain_error("its own"); };
    EXPECT_THROW(estimate_rate(chain_with(3, 1e-6, throwing), {0.1, kNoTimeLimit, true, 1, 2}), std::domain_error);
}

}  // namespace
}  // namespace libmatching::testing

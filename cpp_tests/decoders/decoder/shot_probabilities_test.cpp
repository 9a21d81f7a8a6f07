#include <cmath>

#include "libmatching/decoder.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

const char* const kKinds[] = {"matching", "correlated", "belief", "ensemble"};
constexpr const char* kChain = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\n";
const std::vector<NodeId> kFirst = {0};

std::uint8_t predicted(const Decoder& decoder, const std::vector<NodeId>& defects) {
    std::uint8_t prediction = 0;
    decoder.decode(defects, {&prediction, 1});
    return prediction;
}

TEST(ShotProbabilities, ChangeOneShotForEveryKind) {
    const std::vector<double> whole = {1e-4, 0.1, 0.1};
    const std::vector<std::uint32_t> listed = {0};
    for (const char* const kind : kKinds) {
        const Decoder decoder(ErrorModel::parse(kChain), kind);
        for (const ShotProbabilities& own : {ShotProbabilities{whole}, ShotProbabilities{{whole.data(), 1}, listed}}) {
            std::uint8_t prediction = 1;
            decoder.decode_given(own, kFirst, {&prediction, 1});
            EXPECT_EQ(prediction, 0) << kind;
            EXPECT_EQ(predicted(decoder, kFirst), 1) << kind;
        }
    }
}

TEST(ShotProbabilities, GiveTheWeightAndGapOfTheShotsOwnModel) {
    const std::vector<double> own = {1e-4, 0.2, 0.7};
    std::uint8_t prediction = 1;
    double gap = 0;
    const double weight = Decoder(ErrorModel::parse(kChain)).decode_given({own}, kFirst, {&prediction, 1}, {&gap, 1});
    EXPECT_NEAR(weight, std::log(4 * 0.3 / 0.7), 1e-5);
    EXPECT_NEAR(weight + gap, std::log(9999), 1e-5);
}

TEST(ShotProbabilities, InABatchOnThreads) {
    const std::vector<double> rows = {1e-4, 0.1, 0.1, 0.1, 0.1, 0.1};
    const std::vector<std::uint8_t> shots(3000, 1);
    std::vector<std::uint8_t> predictions(shots.size());
    Batch batch;
    batch.num_shots = shots.size();
    batch.shots = shots.data();
    batch.bytes_per_shot = 1;
    batch.predictions = predictions.data();
    batch.threads = 3;
    BatchExtras extras;
    extras.shot_probabilities = [&](std::size_t shot) { return ShotProbabilities{{&rows[shot % 2 * 3], 3}}; };
    for (const char* const kind : kKinds) {
        Decoder(ErrorModel::parse(kChain), kind).decode_batch(batch, {}, extras);
        for (std::size_t shot = 0; shot < shots.size(); ++shot) ASSERT_EQ(predictions[shot], shot % 2) << kind;
    }
}

TEST(ShotProbabilities, BadOnesAreNamed) {
    const Decoder decoder(ErrorModel::parse(kChain));
    const auto decoding = [&](const std::vector<double>& values, const std::vector<std::uint32_t>& errors) {
        return [&decoder, values, errors] {
            std::uint8_t prediction = 0;
            decoder.decode_given({values, errors}, kFirst, {&prediction, 1});
        };
    };
    EXPECT_TRUE(throws("column 1", decoding({0.1, std::nan(""), 0.1}, {})));
    EXPECT_TRUE(throws("column 2", decoding({1.5}, {2})));
    EXPECT_TRUE(throws("3 errors", decoding({0.1, 0.1}, {})));
    EXPECT_TRUE(throws("3 errors", decoding({0.1}, {3})));
}

TEST(Heralds, OfErasureAndOfLeakageServeEveryKind) {
    const std::vector<NodeId> heralds = {2, 3};
    const std::string chain = kChain;
    const ErrorModel erasure =
        ErrorModel::parse(chain + "error(0.01) D2\nerror(0.01) D2 ^ D0 D1\nerror(0.01) D3\nerror(0.01) D3 ^ D1");
    const ErrorModel leakage = ErrorModel::parse(chain + "error(0.5) D2 ^ D0 D1\nerror(0.5) D3 ^ D1");
    for (const ErrorModel& model : {erasure, erasure.with_heralds(heralds), leakage.with_leakage_heralds(heralds)}) {
        for (const char* const kind : kKinds) {
            const Decoder decoder(model, kind);
            EXPECT_TRUE(decoder.uses_heralds());
            EXPECT_EQ(predicted(decoder, kFirst), 1) << kind;
            EXPECT_EQ(predicted(decoder, {0, 2, 3}), 0) << kind;
        }
    }
    EXPECT_FALSE(Decoder(erasure.with_heralds({})).uses_heralds());
}

}  // namespace
}  // namespace libmatching::testing

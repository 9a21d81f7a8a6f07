// Repetition codes with a transversal CNOT before each round.
#include <gtest/gtest.h>

#include <sstream>

#include "libmatching/c_api.h"
#include "libmatching/libmatching.h"

namespace libmatching {
namespace {

constexpr int kRegionDistance = 7;
constexpr int kRegionRounds = 6;

/// The two codes take turns as the control. Each one's observable is its first bit at the end.
std::string observables_flipped(int round, int code) {
    int flipped = 1 << code;
    for (int later = round + 1; later < kRegionRounds; ++later)
        flipped ^= (flipped >> later % 2 & 1) << (1 - later % 2);
    return std::string((flipped & 1) != 0 ? " L0" : "") + ((flipped & 2) != 0 ? " L1" : "");
}

std::string transversal_model() {
    std::ostringstream text;
    const auto detector = [&](int round, int code, int check) {
        if (check >= 0 && check < kRegionDistance - 1)
            text << " D" << (2 * round + code) * (kRegionDistance - 1) + check;
    };
    for (int round = 0; round < kRegionRounds; ++round) {
        for (int code = 0; code < 2; ++code) {
            for (int bit = 0; bit < kRegionDistance; ++bit) {
                text << "error(0.01)";
                detector(round, code, bit - 1);
                detector(round, code, bit);
                if (bit == 0) text << observables_flipped(round, code);
                text << "\n";
            }
            for (int check = 0; round + 1 < kRegionRounds && check < kRegionDistance - 1; ++check) {
                text << "error(0.01)";
                detector(round, code, check);
                detector(round + 1, code, check);
                if ((round + 1) % 2 == code) detector(round + 1, 1 - code, check);
                text << "\n";
            }
        }
    }
    return text.str();
}

TEST(Regions, AnyTwoErrorsAreCorrected) {
    const ErrorModel model = ErrorModel::parse(transversal_model());
    std::vector<Symptom> errors;
    model.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) { errors.push_back(pieces[0]); });
    for (const char* kind : {"matching", "correlated", "ensemble"}) {
        const Decoder decoder(model, kind);
        ASSERT_TRUE(decoder.uses_regions());
        EXPECT_TRUE(decoder.warnings().empty());
        for (std::size_t a = 0; a < errors.size(); ++a) {
            for (std::size_t b = a % 5; b < a; b += 5) {
                std::vector<NodeId> defects;
                std::set_symmetric_difference(errors[a].detectors.begin(), errors[a].detectors.end(),
                                              errors[b].detectors.begin(), errors[b].detectors.end(),
                                              std::back_inserter(defects));
                std::vector<std::uint8_t> mistakes(2);
                decoder.predict(defects, mistakes);
                for (const std::size_t error : {a, b}) {
                    for (const FaultId id : errors[error].observables) mistakes[id] ^= 1;
                }
                ASSERT_EQ(mistakes, std::vector<std::uint8_t>(2)) << kind << ", errors " << a << " and " << b;
            }
        }
    }
}

TEST(Regions, CountsDoNotDependOnThreads) {
    const Estimator estimator(ErrorModel::parse(transversal_model()), {});
    const Counts counts = estimator.count({/*seed=*/1, 0, 100'000}, 1);
    EXPECT_GT(counts.errors, 0U);
    EXPECT_LT(counts.errors, 300U);
    EXPECT_EQ(estimator.count({/*seed=*/1, 0, 100'000}, 3).errors, counts.errors);
}

TEST(Regions, EdgesAreThoseOfTheOneGraph) {
    const Decoder decoder(ErrorModel::parse(transversal_model()));
    const std::vector<NodeId> defects = {14, 15};
    std::vector<EdgeId> edges;
    decoder.decode_to_edges(defects, edges);
    ASSERT_EQ(edges.size(), 1U);
    EXPECT_EQ(decoder.graph().edges()[edges[0]].u, 14U);
    EXPECT_EQ(decoder.graph().edges()[edges[0]].v, 15U);
}

TEST(Regions, TheCInterfaceNeedsNoDecompositionFirst) {
    const std::string text = transversal_model();
    lm_model* model = nullptr;
    lm_decoder* decoder = nullptr;
    ASSERT_EQ(lm_model_from_text(text.data(), text.size(), &model), LM_OK);
    ASSERT_EQ(lm_decoder_from_model(model, nullptr, &decoder), LM_OK);
    EXPECT_STREQ(lm_decoder_warnings(decoder), "");
    const std::vector<NodeId> defects = {0, 9, 14, 27, 33};
    std::vector<std::uint8_t> found(2);
    std::vector<std::uint8_t> expected(2);
    double weight = 0;
    lm_extras extras{};
    extras.weights = &weight;
    EXPECT_EQ(lm_decode(decoder, defects.data(), defects.size(), found.data(), found.size(), &extras), LM_OK);
    EXPECT_EQ(weight, Decoder(ErrorModel::parse(text)).decode(defects, expected));
    EXPECT_EQ(found, expected);
    lm_decoder_free(decoder);
    lm_model_free(model);
}

}  // namespace
}  // namespace libmatching

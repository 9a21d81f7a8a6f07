// A `Decoder` of each kind, made from a model.
#include <gtest/gtest.h>

#include "libmatching/libmatching.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

const char* const kWithAHyperedge =
    "error(0.1) D0 L0\nerror(0.05) D0 D1\nerror(0.1) D1\nerror(0.02) D2 D3\nerror(0.1) D2\nerror(0.03) D0 D1 D2 D3";

TEST(DecoderKinds, SingleShotsAgreeWithBatches) {
    const ErrorModel model = ErrorModel::parse(kWithAHyperedge);
    for (const char* kind : {"matching", "correlated", "belief", "ensemble"}) {
        const Decoder decoder(model, kind);
        EXPECT_TRUE(decoder.warnings().empty());
        for (std::uint8_t shot = 0; shot < 16; ++shot) {
            std::uint8_t in_batch = 0;
            double batch_weight = 0;
            double batch_gap = 0;
            Batch batch;
            batch.num_shots = batch.bytes_per_shot = 1;
            batch.shots = &shot;
            batch.predictions = &in_batch;
            batch.weights = &batch_weight;
            decoder.decode_batch(batch, {}, {nullptr, &batch_gap});

            std::vector<NodeId> defects;
            for (NodeId node = 4; node-- > 0;) {
                if ((shot >> node & 1) != 0) defects.push_back(node);
            }
            std::uint8_t alone = 2;
            double gap = 0;
            EXPECT_NEAR(decoder.decode_with_gaps(defects, {&alone, 1}, {&gap, 1}), batch_weight, 1e-9) << kind;
            EXPECT_EQ(std::pair(alone, gap), std::pair(in_batch, batch_gap)) << kind;
            decoder.predict(defects, {&alone, 1});
            EXPECT_EQ(alone, in_batch) << kind;
        }
    }
}

TEST(DecoderKinds, AKindIsFixedAndOnlySomeHaveEdges) {
    const ErrorModel model = ErrorModel::parse(kWithAHyperedge);
    const Decoder plain(model);
    const Decoder belief(model, DecoderKind::kBelief);
    const std::vector<NodeId> defects = {0};
    const std::vector<Reweight> heavy = {{plain.graph().edge_index(0, kBoundary), 50}};
    std::uint8_t flip = 1;
    plain.predict(defects, {&flip, 1}, {}, {{}, heavy, {}});
    EXPECT_EQ(flip, 0);
    std::vector<EdgeId> edges;
    EXPECT_TRUE(throws("kind is fixed", [&] { plain.predict(defects, {&flip, 1}, {Method::kExact, 0, true}); }));
    EXPECT_TRUE(throws("per-shot weights", [&] { belief.predict(defects, {&flip, 1}, {}, {{}, heavy, {}}); }));
    EXPECT_TRUE(throws("edges or pairs", [&] { belief.decode_to_edges(defects, edges); }));
    EXPECT_TRUE(throws("unknown decoder 'best'", [&] { Decoder(model, "best"); }));
    EXPECT_TRUE(throws("decomposed into edges", [&] { BeliefDecoder{model}; }));
}

TEST(DecoderKinds, AnEstimatorTakesADecoderWithItsPriorAndPostselection) {
    const ErrorModel model = ErrorModel::parse(kWithAHyperedge);
    EstimateOptions options{{DecoderKind::kCorrelated}};
    options.postselected_detectors = {3};
    const Counts by_options = Estimator(model, options).count({1, 0, 20'000});
    const Counts by_decoder =
        Estimator(model, Decoder(model.postselected(options.postselected_detectors), "correlated"))
            .count({1, 0, 20'000});
    EXPECT_GT(by_options.discards, 0U);
    EXPECT_EQ(std::pair(by_decoder.errors, by_decoder.discards), std::pair(by_options.errors, by_options.discards));
    EXPECT_TRUE(throws("not a graph", [&] { Estimator(model, Decoder(Graph::from_error_model(model))); }));
}

}  // namespace
}  // namespace libmatching::testing

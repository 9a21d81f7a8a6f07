#include "decoders/matching/second_passes.h"

#include <gtest/gtest.h>

#include "support/expect_error.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

constexpr DecodeOptions kCorrelated{Method::kExact, 0, true};

TEST(SecondPasses, BreakTiesAsSingleShotsDo) {
    for (const double p : {0.002, 0.02, 0.08}) {
        const Graph graph = Graph::from_error_model(lattice_model(5, p), /*correlations=*/true);
        ASSERT_TRUE(detail::SecondPasses::suits(detail::Problem(graph, detail::Problem::Use::kCorrelated, 1 << 20)));
        const Decoder decoder(graph);
        Shots shots(graph, 3000);
        Batch batch = shots.batch();
        batch.weights = nullptr;
        decoder.decode_batch(batch, kCorrelated);
        for (std::size_t shot = 0; shot < batch.num_shots; ++shot) {
            std::uint8_t alone = 0;
            decoder.decode(shots.defects(shot), {&alone, 1}, kCorrelated);
            ASSERT_EQ(shots.predictions[shot], alone) << "p = " << p << ", shot " << shot;
        }
    }
}

TEST(SecondPasses, LeaveAShotWithNoSolutionToBeNamed) {
    const ErrorModel model = ErrorModel::parse("error(0.1) D0 D1 L0 ^ D2\nerror(0.1) D2\nerror(0.1) D0 D1 L0");
    const Graph graph = Graph::from_error_model(model, /*correlations=*/true);
    Shots shots(graph, 100);
    shots.bits[70] = shots.bits[90] = 0b101;
    Batch batch = shots.batch();
    batch.weights = nullptr;
    EXPECT_TRUE(throws<NoSolution>("(shot 70)", [&] { Decoder(graph).decode_batch(batch, kCorrelated); }));
}

}  // namespace
}  // namespace libmatching::testing

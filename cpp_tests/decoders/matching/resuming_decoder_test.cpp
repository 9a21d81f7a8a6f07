#include "decoders/matching/resuming_decoder.h"

#include <gtest/gtest.h>

#include "decoders/matching/shot_decoder.h"
#include "support/lattice.h"
#include "util/parity.h"

namespace libmatching::testing {
namespace {

/// The faults of a shot by the problem's own decoder, unless the other class weighs the same.
std::optional<std::uint64_t> untied_prediction(detail::ShotDecoder& decoder, Span<const NodeId> defects,
                                               bool correlations) {
    decoder.solve(defects, {Method::kExact, 0, correlations}, {}, {false, /*gaps=*/true});
    std::uint8_t row = 0;
    double gap = 0;
    decoder.write_prediction(&row, true);
    decoder.write_gaps(1, &gap);
    return gap > 0.01 ? std::optional<std::uint64_t>(row) : std::nullopt;
}

TEST(ResumingDecoder, DependsOnTheShotAloneAndDiffersOnlyOnTies) {
    for (const bool correlations : {false, true}) {
        // The lattice's edges all weigh the same, and its distance is even.
        const Graph graph = Graph::from_error_model(lattice_model(5, 0.02), correlations);
        using Use = detail::Problem::Use;
        const detail::Problem problem(graph, correlations ? Use::kCorrelated : Use::kPlain, 1 << 20);
        ASSERT_TRUE(detail::ResumingDecoder::suits(problem));
        detail::Random random(1, 0);
        detail::Random same = random;
        detail::ResumingDecoder resuming(problem, random);
        detail::ResumingDecoder afresh(problem, same);
        detail::ShotDecoder own(problem);
        std::vector<NodeId> kept;
        resuming.start(kept);
        int num_ties = 0;
        for (int step = 0; step < 3000; ++step) {
            std::vector<NodeId> toggled;
            for (const NodeId node : kept) {
                if (random() % 8 == 0) toggled.push_back(node);
            }
            for (std::size_t left = random() % 4; left > 0; --left)
                toggled.push_back(static_cast<NodeId>(random() % graph.num_nodes()));
            detail::cancel_pairs(toggled);
            std::vector<NodeId> defects;
            detail::sum_of_sorted(kept, toggled, defects);

            const std::optional<std::uint64_t> prediction = resuming.change(toggled);
            ASSERT_EQ(prediction, afresh.start(defects)) << step;
            const std::optional<std::uint64_t> expected = untied_prediction(own, defects, correlations);
            ASSERT_TRUE(prediction && (!expected || prediction == expected)) << step;
            num_ties += !expected;
            if (random() % 2 == 0) {
                resuming.undo();
            } else {
                resuming.keep();
                kept = defects;
            }
        }
        EXPECT_TRUE(num_ties > 10 && num_ties < 2000) << num_ties;
    }
}

}  // namespace
}  // namespace libmatching::testing

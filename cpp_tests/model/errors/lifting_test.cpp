#include "model/errors/lifting.h"

#include <gtest/gtest.h>

#include <numeric>

namespace libmatching::detail {
namespace {

using Ids = std::vector<std::uint32_t>;

void add(Hypergraph& errors, double probability, const Ids& edges, const Ids& residual) {
    errors.probabilities.push_back(probability);
    errors.edges.push_back(edges);
    errors.residuals.push_back(residual);
    errors.num_edges = std::max<std::size_t>(errors.num_edges, edges.back() + 1);
}

Ids lifted(const Hypergraph& errors, const Ids& edges) {
    const Lifting lifting(errors);
    Lifter lifter(lifting);
    const Span<const FaultId> residual = lifter.lift(edges);
    return {residual.begin(), residual.end()};
}

/// Edges in a row, each an error of its own, and each two neighbours an error with their first as its residual.
Hypergraph chain(std::uint32_t size, double (*pair_probability)(std::uint32_t)) {
    Hypergraph errors;
    for (std::uint32_t edge = 0; edge < size; ++edge) {
        add(errors, 0.01, {edge}, {});
        if (edge > 0) add(errors, pair_probability(edge - 1), {edge - 1, edge}, {edge - 1});
    }
    return errors;
}

TEST(Lifting, TwoGoodPairsBeatTheBestOne) {
    const Hypergraph errors = chain(4, [](std::uint32_t first) { return first == 1 ? 0.02 : 0.01; });
    EXPECT_EQ(lifted(errors, {0, 1, 2, 3}), (Ids{0, 2}));
    EXPECT_EQ(lifted(errors, {0, 1, 2}), (Ids{1}));
    EXPECT_EQ(lifted(errors, {0, 2}), Ids{});
}

TEST(Lifting, ALongChainKeepsThePairsThatSaveTheMost) {
    Ids edges(100);
    std::iota(edges.begin(), edges.end(), 0);
    Ids even;
    std::copy_if(edges.begin(), edges.end(), std::back_inserter(even), [](EdgeId edge) { return edge % 2 == 0; });
    EXPECT_EQ(lifted(chain(100, [](std::uint32_t first) { return first % 2 == 0 ? 0.02 : 0.01; }), edges), even);
}

TEST(Lifting, AnEdgeWithNoErrorOfItsOwnGoesWithAnother) {
    Hypergraph errors;
    add(errors, 0.4, {0}, {});
    add(errors, 1e-9, {0, 1}, {7});
    EXPECT_EQ(lifted(errors, {0, 1}), Ids{7});
    EXPECT_EQ(lifted(errors, {1}), Ids{});
}

}  // namespace
}  // namespace libmatching::detail

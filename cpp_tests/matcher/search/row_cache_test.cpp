#include "matcher/search/row_cache.h"

#include <gtest/gtest.h>

#include <set>

#include "matcher/graph/graph_data.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

using namespace detail;

FrozenGraph frozen_lattice(int size) {
    const Graph graph = Graph::from_error_model(lattice_model(size, 0.01));
    std::vector<double> weights(graph.edges().size(), 1.0);
    weights[weights.size() / 2] = 0.5;  // Spoils the pattern around one edge.
    return {graph, weights};
}

void expect_rows_of_fresh_searches(const FrozenGraph& graph, const RowCache& cache) {
    RowFiller filler;
    RowFiller fresh;
    for (NodeId node = 0; node < graph.topology.num_nodes(); ++node) {
        for (std::uint32_t index = 0; index < cache.max_blocks(); ++index) {
            const bool starts_tier = (index & (index - 1)) == 0;
            if (starts_tier) fresh.fill(graph, cache.boundary_paths(), node, std::max(2 * index, 1U));
            ASSERT_EQ(cache.block(node, index, filler).offsets, fresh.row()[index].offsets) << node;
            ASSERT_EQ(cache.block(node, index, filler).distances, fresh.row()[index].distances) << node;
        }
    }
}

TEST(RowCache, SharedRowsEqualFreshSearches) {
    const FrozenGraph graph = frozen_lattice(24);
    const RowCache cache(graph, kDefaultRowBudget);
    expect_rows_of_fresh_searches(graph, cache);
    std::set<const RowBlock*> heads;
    for (NodeId node = 0; node < graph.topology.num_nodes(); ++node) heads.insert(cache.summary(node).head);
    EXPECT_LT(heads.size(), graph.topology.num_nodes() / 4);
}

/// A strip with a boundary on each side, whose weights repeat every two rounds but for one edge near the start.
Graph strip(NodeId width, NodeId rounds) {
    Graph graph;
    for (NodeId node = 0; node < width * rounds; ++node) {
        const double weight = node == 3 * width ? 0.25 : 2.0 + node % (2 * width) % 3;
        if (node % width == 0) graph.add_edge({node, kBoundary, 2, {0}, 0.003});
        graph.add_edge({node, node % width == width - 1 ? kBoundary : node + 1, weight, {}, 0.003});
        if (node >= width) graph.add_edge({node - width, node, 1, {}, 0.003});
    }
    return graph;
}

TEST(RowCache, RoundsThatRepeatCountOnceAgainstTheBudget) {
    const Graph graph = strip(9, 700);
    const FrozenGraph frozen(graph, weights_of(graph));
    const std::size_t budget = 1000 * graph.num_nodes();  // Enough for two blocks each.
    const RowCache cache(frozen, budget);
    ASSERT_EQ(cache.max_blocks(), 16U);
    expect_rows_of_fresh_searches(frozen, cache);
    Shots folded(graph, 4);
    Shots unfolded = folded;
    Decoder(graph, budget).decode_batch(folded.batch());
    Decoder(graph).decode_batch(unfolded.batch());
    EXPECT_EQ(folded.weights, unfolded.weights);
    EXPECT_EQ(folded.predictions, unfolded.predictions);
}

TEST(RowCache, UnsharedRowsWouldFitTheBudget) {
    const FrozenGraph graph = frozen_lattice(10);
    std::set<std::uint32_t> lengths;
    for (std::size_t budget = 0; budget < 2'000'000; budget += 20'000) {
        const std::uint32_t blocks = RowCache(graph, budget).max_blocks();
        EXPECT_LE(blocks * sizeof(RowBlock) * graph.topology.num_nodes(), budget);
        lengths.insert(blocks);
    }
    EXPECT_EQ(lengths, (std::set<std::uint32_t>{0, 1, 2, 4, 8, 16}));
}

}  // namespace
}  // namespace libmatching::testing

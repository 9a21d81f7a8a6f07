// What is matched before any tree grows.
#include "matcher/blossom/pairing.h"

#include <gtest/gtest.h>

#include <numeric>

#include "libmatching/decoder.h"
#include "matcher/graph/graph_data.h"
#include "matcher/search/row_search.h"

namespace libmatching::testing {
namespace {

using namespace detail;

Graph chain_of(const std::vector<double>& weights) {
    Graph graph;
    for (NodeId node = 0; node < weights.size(); ++node) graph.add_edge({node, node + 1, weights[node], {}});
    return graph;
}

/// A chain whose nodes have all fired, after the greedy start.
struct FiredChain {
    explicit FiredChain(const std::vector<double>& weights)
        : graph(chain_of(weights), weights), rows(graph, kDefaultRowBudget), nodes(weights.size() + 1) {
        std::iota(nodes.begin(), nodes.end(), 0);
        search.begin(nodes, nodes.data(), 1);
        pairing.start_greedily(search, nodes.size());
        search.prepare_to_grow();
    }

    double dual(DefectId defect) const { return graph.weights.scale.to_real(pairing.duals().value(defect)); }

    FrozenGraph graph;
    RowCache rows;
    std::vector<NodeId> nodes;
    Pairing pairing;
    RowSearch search{graph, rows, pairing.duals()};
};

TEST(Pairing, DisplacedDefectsFindEachOtherInTheNextRound) {
    FiredChain chain({6, 4, 4.5, 4, 6});
    ASSERT_EQ(chain.pairing.mate(2).to, 3U);
    chain.pairing.ascend(chain.search);
    EXPECT_EQ(chain.pairing.unmatched().size(), 2U);
    EXPECT_LT(chain.dual(2) + chain.dual(3), 4);  // So 3 does not take 2 back.
    chain.pairing.ascend(chain.search);
    EXPECT_TRUE(chain.pairing.unmatched().empty());
    EXPECT_EQ(chain.pairing.mate(3).to, 4U);
    EXPECT_EQ(chain.graph.weights.scale.to_real(chain.pairing.total_dual()), 16.5);
}

}  // namespace
}  // namespace libmatching::testing

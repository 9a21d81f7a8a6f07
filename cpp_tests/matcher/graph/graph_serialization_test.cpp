#include "matcher/graph/correlations.h"
#include "matcher/graph/graph_data.h"
#include "support/expect_error.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

TEST(GraphSerialization, RoundTrips) {
    const Graph graph = Graph::from_error_model(lattice_model(4, 0.05), true);
    const Graph copy = Graph::deserialize(graph.serialize());
    EXPECT_EQ(copy.serialize(), graph.serialize());
    Shots first(graph, 100);
    Shots second = first;
    Decoder(graph).decode_batch(first.batch(), {Method::kExact, 0, true});
    Decoder(copy).decode_batch(second.batch(), {Method::kExact, 0, true});
    EXPECT_EQ(first.weights, second.weights);
}

TEST(GraphSerialization, NoticesAnyDamage) {
    const std::string bytes = Graph::from_error_model(lattice_model(2, 0.05), true).serialize();
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        std::string damaged = bytes;
        damaged[i] ^= 4;
        ASSERT_TRUE(throws("stored graph", [&] { Graph::deserialize(damaged); })) << i;
        ASSERT_TRUE(throws("damaged", [&] { Graph::deserialize(bytes.substr(0, i)); })) << i;
    }
}

TEST(GraphSerialization, AStoredTableMayImplyAWeightFarFromAllOthers) {
    const std::vector<double> weights = {1, 1e300, 1e-20};
    Graph graph;
    auto correlations = std::make_shared<detail::Correlations>();
    detail::CorrelationTable& table = correlations->stored_table.emplace();
    table.first_weights = table.second_weights = correlations->loaded_weights = weights;
    const detail::CorrelationTable::Implication implication = {1, 1e30};
    for (NodeId node = 0; node < 3; ++node) {
        graph.add_edge({node, kBoundary, weights[node]});
        table.implications.push_back({&implication, node == 0 ? 1U : 0U});
    }
    detail::GraphData::of(graph).correlations = correlations;
    const Decoder decoder(Graph::deserialize(graph.serialize()));
    EXPECT_DOUBLE_EQ(decoder.decode(std::vector<NodeId>{0, 1}, {}, {Method::kExact, 0, true}), 1e30);
}

TEST(GraphSerialization, RefusesANewerVersion) {
    std::string bytes = Graph().serialize();
    bytes[bytes.find('\n') + 1] = 4;
    EXPECT_TRUE(throws("version 4", [&] { Graph::deserialize(bytes); }));
}

}  // namespace
}  // namespace libmatching::testing

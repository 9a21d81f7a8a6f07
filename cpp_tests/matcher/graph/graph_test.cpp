#include <cmath>

#include "libmatching/libmatching.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

using Ids = std::vector<FaultId>;

Edge merged(Merge merge) {
    Graph graph;
    graph.add_edge({0, 1, std::log(9.0), {0}, 0.1});
    graph.add_edge({1, 0, std::log(4.0), {3}, 0.2}, merge);
    EXPECT_EQ(graph.edges().size(), 1U);
    EXPECT_EQ(graph.num_fault_ids(), graph.edges()[0].fault_ids[0] + 1);
    return graph.edges()[0];
}

TEST(Graph, MergesParallelEdges) {
    EXPECT_TRUE(throws("(1, 0) is already", [] { merged(Merge::kDisallow); }));
    EXPECT_EQ(merged(Merge::kKeepOriginal).fault_ids, Ids{0});
    EXPECT_EQ(merged(Merge::kReplace).fault_ids, Ids{3});
    EXPECT_EQ(merged(Merge::kSmallestWeight).error_probability, 0.2);
    const Edge both = merged(Merge::kIndependent);
    EXPECT_EQ(both.fault_ids, Ids{3});
    EXPECT_DOUBLE_EQ(both.error_probability, 0.26);
    EXPECT_DOUBLE_EQ(both.weight, std::log(0.74 / 0.26));
}

TEST(Graph, TheLikeliestClassWinsEvenIfItComesInParts) {
    Graph graph;
    graph.add_edge({0, kBoundary, 2.0, {0}});
    graph.add_edge({0, kBoundary, 2.4, {1}}, Merge::kIndependent);
    EXPECT_EQ(graph.edges()[0].fault_ids, Ids{0});
    graph.add_edge({0, kBoundary, 2.4, {1}}, Merge::kIndependent);
    EXPECT_EQ(graph.edges()[0].fault_ids, Ids{1});
}

TEST(Graph, ARefusedEdgeChangesNothing) {
    Graph graph;
    EXPECT_TRUE(throws("NaN", [&] { graph.add_edge({0, 1, std::nan("")}); }));
    EXPECT_TRUE(throws("limit", [&] { graph.add_edge({0, kMaxNodes}); }));
    EXPECT_TRUE(throws("limit", [&] { graph.add_edge({0, 1, 1.0, {kMaxFaultIds}}); }));
    EXPECT_EQ(graph.serialize(), Graph().serialize());
}

TEST(CheckMatrix, AddsRoundsAndABoundary) {
    const std::vector<std::int64_t> starts = {0, 1, 3, 4};
    const std::vector<std::int64_t> rows = {0, 0, 1, 1};
    CheckMatrixOptions options;
    options.repetitions = 2;
    options.virtual_boundary = false;
    const Graph graph = Graph::from_check_matrix({2, starts, rows}, options);
    EXPECT_EQ(graph.edges().size(), 8U);
    EXPECT_EQ(graph.boundary_nodes(), std::set<NodeId>{4});
    EXPECT_EQ(graph.edge_index(3, kBoundary), 5U);
    EXPECT_EQ(graph.edges()[graph.edge_index(1, 3)].fault_ids, Ids{});
}

TEST(CheckMatrix, RefusesMalformedMatrices) {
    const auto load = [](const std::vector<std::int64_t>& starts, const std::vector<std::int64_t>& rows) {
        return [=] { Graph::from_check_matrix({3, starts, rows}); };
    };
    EXPECT_TRUE(throws("column 0 of the check matrix has 3 ones", load({0, 3}, {0, 1, 2})));
    EXPECT_TRUE(throws("lists row 3", load({0, 1}, {3})));
    EXPECT_TRUE(throws("lists row 1", load({0, 2}, {1, 1})));
    EXPECT_TRUE(throws("column starts", load({0, 5}, {1})));
}

TEST(Graph, FindsEachEdgeOfAHubAndOfFarApartNodesAsItGrows) {
    Graph graph;
    const auto ends = [](NodeId i) { return i % 2 == 0 ? Edge{7, i + 8} : Edge{i << 12, i % 3 == 0 ? kBoundary : i}; };
    for (NodeId i = 0; i < 3000; ++i) {
        const Edge edge = ends(i + 8);
        ASSERT_EQ(graph.find_edge(edge.u, edge.v), std::nullopt);
        ASSERT_EQ(graph.add_edge(edge), i);
    }
    for (NodeId i = 0; i < 3000; ++i) ASSERT_EQ(graph.find_edge(ends(i + 8).v, ends(i + 8).u), i);
}

TEST(Graph, AReferenceToAModelsEdgesFollowsEditsAndAssignment) {
    const ErrorModel model = ErrorModel::parse("error(0.1) D0 D1 L0\nerror(0.1) D1");
    Graph graph = Graph::from_error_model(model);
    const Graph copy = graph;
    const std::vector<Edge>& edges = graph.edges();
    graph.add_edge({1, 2});
    EXPECT_EQ(edges.size(), 3U);
    EXPECT_EQ(Decoder(graph).num_edges(), 3U);
    graph = copy;
    ASSERT_EQ(edges.size(), 2U);
    EXPECT_EQ(edges[0].fault_ids, std::vector<FaultId>{0});
    EXPECT_EQ(copy.find_edge(1, kBoundary), 1U);
}

TEST(Graph, AReferenceToTheEdgesFollowsMoveAssignmentFromAModel) {
    for (const NodeId size : {0U, 1U, 10U, 11U, 21U, 22U, 43U, 700U}) {
        std::string text;
        for (NodeId i = 0; i < size; ++i) {
            text += "error(0.1) D" + std::to_string(i) + (i % 3 == 0 ? "" : " L" + std::to_string(i)) + "\n";
        }
        const Graph loaded = Graph::from_error_model(ErrorModel::parse(text));
        Graph graph;
        const std::vector<Edge>& edges = graph.edges();
        graph = Graph(loaded);
        ASSERT_EQ(edges.size(), size);
        for (NodeId i = 0; i < size; ++i) {
            EXPECT_EQ(edges[i].fault_ids, i % 3 == 0 ? Ids{} : Ids{i});
            EXPECT_EQ(graph.find_edge(i, kBoundary), i);
        }
    }
}

}  // namespace
}  // namespace libmatching::testing

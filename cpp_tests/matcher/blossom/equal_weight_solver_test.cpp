#include "matcher/blossom/equal_weight_solver.h"

#include <gtest/gtest.h>

#include "matcher/graph/graph_data.h"
#include "support/random_case.h"

namespace libmatching::testing {
namespace {

using namespace detail;

struct Solver {
    explicit Solver(const Graph& graph)
        : frozen(graph, weights_of(graph)), rows(frozen, kDefaultRowBudget), solver(frozen.topology, rows) {}

    FrozenGraph frozen;
    RowCache rows;
    EqualWeightSolver solver;
};

Graph graph_of(const std::vector<std::array<NodeId, 2>>& edges) {
    Graph graph;
    for (const auto& [u, v] : edges) graph.add_edge({u, v, 1, {}});
    return graph;
}

TEST(EqualWeightSolver, OverlappingCyclesMakeOneBlossom) {
    // Two triangles share node 0, and a path leads from node 4 to the last defect.
    Solver own(graph_of({{0, 1}, {1, 2}, {2, 0}, {0, 3}, {3, 4}, {4, 0}, {4, 5}, {5, 6}, {6, 7}}));
    const std::vector<NodeId> defects = {0, 1, 2, 3, 4, 7};
    ASSERT_TRUE(own.solver.solve(defects));
    EXPECT_EQ(own.frozen.weights.scale.to_real(own.solver.length()), 5);
    EXPECT_EQ(own.solver.mate(6), 4U);
    const Certificate certificate = own.solver.certificate();
    EXPECT_EQ(certificate.blossom_duals.size(), 1U);
    for (DefectId defect = 1; defect <= 5; ++defect) EXPECT_EQ(certificate.defects[defect].blossoms.size(), 1U);
}

TEST(EqualWeightSolver, GivesUpOnFarDefectsAndThenGoesOn) {
    std::vector<std::array<NodeId, 2>> edges(100);
    for (NodeId node = 0; node < edges.size(); ++node) edges[node] = {node, node + 1};
    Solver own(graph_of(edges));
    EXPECT_FALSE(own.solver.solve(std::vector<NodeId>{0, 100}));
    EXPECT_FALSE(own.solver.solve(std::vector<NodeId>{1, 2, 3}));
    const std::vector<NodeId> defects = {0, Shells::kMaxRadius};
    ASSERT_TRUE(own.solver.solve(defects));
    EXPECT_EQ(own.solver.mate(1), Shells::kMaxRadius);
}

/// Returns how deep the blossoms of its solution nest.
std::size_t expect_certificate(RandomCase& c, Solver& own, const std::vector<NodeId>& defects) {
    const Certificate certificate = own.solver.certificate();
    verify_certificate(certificate, own.frozen.topology, own.frozen.weights.lengths.data(), defects);
    std::vector<EdgeId> edges;
    own.solver.for_each_edge([&](EdgeId edge) { edges.push_back(edge); });
    EXPECT_EQ(c.syndrome_of(edges), defects);
    EXPECT_EQ(c.weight_of(edges), own.frozen.weights.scale.to_real(own.solver.length()));
    std::size_t depth = 0;
    for (const Certificate::Defect& defect : certificate.defects) depth = std::max(depth, defect.blossoms.size());
    return depth;
}

TEST(EqualWeightSolver, EverySolutionHasACertificate) {
    std::size_t num_solved = 0;
    std::size_t num_nested = 0;
    for (std::size_t seed = 0; seed < num_cases() / 7; ++seed) {
        SCOPED_TRACE(seed);
        RandomCase c(seed, seed % 3 == 0 ? 300 : 50, /*has_equal_weights=*/true);
        if (c.graph.edges().empty()) continue;
        Solver own(c.graph);
        for (int shot = 0; shot < 4; ++shot) {
            const std::vector<NodeId> defects = c.defects();
            if (!own.solver.solve(defects)) continue;
            ++num_solved;
            num_nested += expect_certificate(c, own, defects) > 1;
        }
    }
    EXPECT_GT(num_solved, num_cases() / 3);
    EXPECT_GT(num_nested, num_cases() / 500);
}

}  // namespace
}  // namespace libmatching::testing

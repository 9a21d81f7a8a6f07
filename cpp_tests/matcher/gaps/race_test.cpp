// Gaps from a race, against matching each class from nothing.
#include <gtest/gtest.h>

#include "decoders/matching/subgraph_matcher.h"
#include "matcher/gaps/gap_solver.h"
#include "support/lattice.h"
#include "support/random_case.h"
#include "util/parity.h"

namespace libmatching::testing {
namespace {

using namespace detail;

/// Both ways to a problem's gaps.
class BothWays {
  public:
    explicit BothWays(const Problem& problem)
        : problem_(problem), matcher_(problem), racing_(problem.gap_graph()), forcing_(problem.gap_graph(), false) {}

    void fill_table() const {
        const DistanceTable* table = problem_.gap_graph().table.get();
        if (table->empty()) return;
        for (NodeId node = 0; node < problem_.graph.topology.num_nodes(); ++node) {
            if (table->column(node) != DistanceTable::kNoColumn) table->fill_row(node);
        }
    }

    /// Returns how many gaps were finite and above zero.
    std::size_t compare(const std::vector<NodeId>& defects, const Weights& weights, bool is_usual,
                        Span<const Span<const Shortening>> shortenings, double max_gap) {
        sum_of_sorted(defects, weights.flipped_nodes, nodes_);
        matcher_.match_exactly(nodes_, weights, problem_.observed_subgraph, {true, true, true});
        std::vector<EdgeId> edges = weights.flipped_edges;
        matcher_.for_each_edge([&](EdgeId edge) { edges.push_back(edge); });
        const GapSolver::Solved solved{defects, weights, is_usual, shortenings, matcher_.exact_solver(), edges, {}};
        std::vector<double> expected(problem_.graph.num_fault_ids);
        std::vector<double> found = expected;
        forcing_.find_gaps(solved, kInf, expected.data());
        for (const double cap : {kInf, max_gap}) {
            racing_.find_gaps(solved, cap, found.data());
            for (std::size_t id = 0; id < found.size(); ++id) {
                EXPECT_TRUE(found[id] == std::min(expected[id], cap))
                    << found[id] << " for " << expected[id] << " with the cap " << cap;
            }
        }
        return std::count_if(expected.begin(), expected.end(), [](double gap) { return gap > 0 && gap < kInf; });
    }

  private:
    const Problem& problem_;
    SubgraphMatcher matcher_;
    GapSolver racing_, forcing_;
    std::vector<NodeId> nodes_;
};

/// Shortens some edges that are not flipped, as the second pass of correlated matching does.
std::vector<Shortening> some_shortenings(RandomCase& c, const Weights& weights) {
    std::vector<Shortening> list;
    for (EdgeId edge = 0; edge < weights.real.size(); ++edge) {
        if (weights.real[edge] < 0 || is_far(weights.lengths[edge]) || !c.chance(0.2)) continue;
        list.push_back({weights.lengths[edge] / 8 * c.below(4) * 2, edge});
    }
    return list;
}

void add_parallels(RandomCase& c) {
    for (int i = 0; i < 3; ++i) {
        const Edge edge = c.graph.edges()[c.below(c.graph.edges().size())];
        if (edge.weight < 0) continue;
        c.graph.add_edge({edge.u, edge.v, edge.weight + 1 + c.below(3), {0}}, Merge::kSmallestWeight);
    }
}

TEST(Race, EqualsMatchingEachClassFromNothing) {
    std::size_t cases = 0;
    std::size_t telling = 0;
    for (std::size_t seed = 0; cases < num_cases() && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        RandomCase c(seed, seed % 100 == 0 ? 400 : seed % 4 == 0 ? 80 : 24);
        if (!c.is_flat() || c.graph.edges().empty()) continue;
        if (c.chance(0.2)) add_parallels(c);
        const Problem problem(c.graph, Problem::Use::kPlain, c.chance(0.5) ? 0 : kDefaultRowBudget);
        BothWays both(problem);
        if (c.chance(0.8)) both.fill_table();
        ChangedWeights changed(problem.graph.topology, problem.graph.weights);
        for (std::size_t shot = 0; shot < 6; ++shot) {
            const std::vector<Shortening> list = some_shortenings(c, problem.graph.weights);
            if (shot % 3 == 1) changed.shorten(list);
            if (shot % 3 == 2)
                changed.apply({{}, std::vector<Reweight>{{c.below(c.graph.edges().size()), c.weight()}}, {}});
            const Weights& weights = shot % 3 == 0 ? problem.graph.weights : changed.weights();
            weight_or_infinity([&] {
                telling += both.compare(c.defects(), weights, shot % 3 != 2, changed.shortenings(), 5 * c.uniform());
                return static_cast<double>(++cases);
            });
            changed.reset();
        }
    }
    EXPECT_GT(telling, num_cases() / 4);
}

TEST(Race, EqualsItOnALatticeFullOfBlossoms) {
    // The table is for shots with fewer defects.
    for (const auto& [size, budget] : {std::pair(15, std::size_t{0}), std::pair(9, kDefaultRowBudget)}) {
        const Graph graph = Graph::from_error_model(lattice_model(size, 0.045));
        const Shots shots(graph, 500);
        const Problem problem(graph, Problem::Use::kPlain, budget);
        BothWays both(problem);
        std::size_t telling = 0;
        for (std::size_t shot = 0; shot < 500; ++shot)
            telling += both.compare(shots.defects(shot), problem.graph.weights, true, {}, 4.6);
        EXPECT_GT(telling, 300U);
        const DistanceTable& table = *problem.gap_graph().table;
        EXPECT_EQ(!table.empty() && table.row(0) != nullptr, budget > 0);
    }
}

}  // namespace
}  // namespace libmatching::testing

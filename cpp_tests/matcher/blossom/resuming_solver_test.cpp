#include "matcher/blossom/resuming_solver.h"

#include <gtest/gtest.h>

#include "matcher/blossom/certificate.h"
#include "matcher/blossom/reference_solver.h"
#include "matcher/graph/graph_data.h"
#include "support/random_case.h"
#include "util/parity.h"

namespace libmatching::testing {
namespace {

using detail::DefectId;
using detail::Distance;

/// Checks the solver's certificate, from which it leaves out the spare defects.
void verify_without_spares(const detail::ResumingSolver& solver, const detail::Topology& topology) {
    detail::Certificate certificate = detail::certificate_of(solver.pairing());
    std::vector<DefectId> new_ids(certificate.defects.size());
    std::vector<NodeId> nodes;
    for (DefectId u = 1; u < new_ids.size(); ++u) {
        if (solver.node_of(u) == topology.boundary()) continue;
        nodes.push_back(solver.node_of(u));
        new_ids[u] = static_cast<DefectId>(nodes.size());
        certificate.defects[new_ids[u]] = detail::Certificate::Defect(certificate.defects[u]);
    }
    certificate.defects.resize(nodes.size() + 1);
    for (detail::Certificate::Defect& defect : certificate.defects) defect.mate = new_ids[defect.mate];
    detail::verify_certificate(certificate, topology, solver.lengths().data(), nodes);
}

/// A shot that changes at random, and a solver that follows it.
class RandomWalk {
  public:
    RandomWalk(std::uint64_t seed, std::uint32_t max_nodes)
        : case_(seed, max_nodes), graph_(case_.graph, detail::weights_of(case_.graph)), solver_(graph_.topology) {
        for (EdgeId edge = 0; edge < graph_.topology.num_edges(); ++edge) kept_.lengths.push_back(some_length());
        solver_.start({}, kept_.lengths);
    }

    void step() {
        Shot shot = kept_;
        for (std::uint32_t left = case_.chance(0.05) ? 40 : 1 + case_.below(4); left > 0; --left) change(shot);
        detail::cancel_pairs(shot.defects);
        const bool is_solved = solver_.repair();
        ASSERT_NO_FATAL_FAILURE(expect_solution(shot, is_solved));
        if (case_.chance(is_solved ? 0.6 : 0.1)) {
            solver_.keep();
            kept_ = std::move(shot);
            is_kept_solved_ = is_solved;
        } else {
            solver_.undo();
        }
        expect_solution(kept_, is_kept_solved_);
    }

  private:
    struct Shot {
        std::vector<NodeId> defects;
        std::vector<Distance> lengths;
    };

    Distance some_length() {
        const double weight = std::abs(case_.weight());
        return weight == kInf ? detail::kInfinite : 2 * std::max(std::llround(weight * 1024), 1LL);
    }

    void change(Shot& shot) {
        const auto toggle = [&](NodeId node) {
            if (node == graph_.topology.boundary()) return;
            solver_.toggle(node);
            shot.defects.push_back(node);
        };
        if (case_.chance(0.03) || shot.lengths.empty()) return toggle(case_.below(graph_.topology.num_nodes()));
        // Mostly it takes errors away again, or shots would soon be dense.
        if (!kept_.defects.empty() && case_.chance(0.25)) {
            for (int i = 0; i < 2; ++i) toggle(kept_.defects[case_.below(kept_.defects.size())]);
            return;
        }
        const EdgeId edge = case_.below(shot.lengths.size());
        if (case_.chance(0.6)) return solver_.set_length(edge, shot.lengths[edge] = some_length());
        for (const NodeId end : graph_.topology.ends(edge)) toggle(end);
    }

    void expect_solution(const Shot& shot, bool is_solved) {
        detail::ReferenceSolver fresh(graph_.topology);
        ASSERT_EQ(is_solved, fresh.solve_local(shot.defects, shot.lengths.data(), shot.defects.size() + 1));
        if (!is_solved) return;
        ASSERT_EQ(solver_.length(), fresh.length());
        ASSERT_NO_THROW(verify_without_spares(solver_, graph_.topology));
        std::vector<EdgeId> edges;
        Distance length = 0;
        solver_.for_each_edge([&](EdgeId edge) { length += shot.lengths[edges.emplace_back(edge)]; });
        ASSERT_EQ(length, fresh.length());
        std::vector<NodeId> syndrome;
        graph_.topology.syndrome_of(edges, syndrome);
        ASSERT_EQ(syndrome, shot.defects);
    }

    RandomCase case_;
    detail::FrozenGraph graph_;
    detail::ResumingSolver solver_;
    Shot kept_;
    bool is_kept_solved_ = true;
};

TEST(ResumingSolver, IsExactAfterEveryStepOfARandomWalk) {
    for (std::size_t seed = 0; seed < num_cases() / 100; ++seed) {
        RandomWalk walk(seed, seed % 20 == 0 ? 150 : 40);
        for (int step = 0; step < 200; ++step) ASSERT_NO_FATAL_FAILURE(walk.step()) << seed << ", step " << step;
    }
}

}  // namespace
}  // namespace libmatching::testing

#pragma once

#include <vector>

#include "blossom/exact_solver.h"
#include "graph/frozen_graph.h"

namespace libmatching::detail {

/// A graph in which the value of any one fault id can be forced. Immutable, so threads share it.
///
/// If no cycle flips a fault id, potentials move it onto some of the boundary edges, its exits, and two
/// corrections of one syndrome differ in it just when they use exits in different parity. Leading the exits
/// to one added node makes that parity a syndrome bit. Each boundary edge has a twin to that node, and the
/// edge lengths choose between the two.
struct GapGraph {
    /// Throws `InvalidInput` if a cycle flips a fault id.
    explicit GapGraph(const FrozenGraph& graph);

    std::vector<EdgeId> twinned;  ///< The original of each twin. Twins are numbered after the graph's edges.
    Topology topology;
    Jagged<std::uint32_t> exits;  ///< By fault id, as indices into `twinned`.
};

/// Finds complementary gaps, for one thread.
class GapSolver {
  public:
    explicit GapSolver(const GapGraph& graph) : graph_(graph), solver_(graph.topology) {}

    /// Writes the gap of each fault id, given the defects and the paths and length of their best matching.
    void find_gaps(Span<const NodeId> nodes, const Weights& weights, Span<const EdgeId> best_edges,
                   Distance best_length, double* gaps);

  private:
    const GapGraph& graph_;
    ExactSolver solver_;
    std::vector<Distance> lengths_;
    std::vector<NodeId> nodes_;
};

}  // namespace libmatching::detail

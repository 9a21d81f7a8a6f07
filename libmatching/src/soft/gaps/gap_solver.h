#pragma once

#include <array>
#include <optional>
#include <vector>

#include "blossom/exact_solver.h"
#include "soft/gaps/gap_graph.h"

namespace libmatching::detail {

/// Finds complementary gaps, for one thread.
class GapSolver {
  public:
    /// A shot, and its best correction on the merged graph.
    struct Solved {
        Span<const NodeId> defects;
        const Weights& weights;
        Span<const EdgeId> correction;
        Distance length;
        Span<const EdgeId> settled;  ///< Ascending edges whose errors are told apart elsewhere, and stay merged.
    };

    explicit GapSolver(const GapGraph& graph)
        : graph_(graph), solver_(graph.topology), flips_(graph.graph.topology.num_edges()) {}

    /// Writes the gap of each fault id.
    void find_gaps(const Solved& solved, double* gaps);

  private:
    /// The lightest corrections so far that give a fault id the predicted value, and the other.
    using Lightest = std::array<Distance, 2>;
    struct SetAside {
        EdgeId edge;
        Distance length;
        Distance extra;  ///< Over its sibling's.
    };

    const Weights& unmerge(const Solved& solved);
    bool parity_of(FaultId id, Span<const EdgeId> correction, Span<const EdgeId> flipped);
    void swap_crossings(FaultId id);
    void search_twists(FaultId id, bool parity, bool is_first_known, Lightest& lightest);
    void consider(bool parity, std::array<bool, 2> wanted, Lightest& lightest);

    const GapGraph& graph_;
    ExactSolver solver_;
    std::vector<std::uint8_t> flips_;  ///< By edge. All zero between uses.

    // These last for one shot.
    Weights unmerged_;
    std::vector<Distance> lengths_;
    std::vector<NodeId> defects_, nodes_;
    std::vector<SetAside> twists_, forced_;
};

}  // namespace libmatching::detail

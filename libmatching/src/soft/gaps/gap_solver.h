#pragma once

#include <array>
#include <memory>
#include <vector>

#include "blossom/exact_solver.h"
#include "soft/gaps/gap_graph.h"
#include "soft/gaps/race.h"

namespace libmatching::detail {

/// Finds complementary gaps, for one thread.
class GapSolver {
  public:
    /// A shot, and its best correction on the merged graph.
    struct Solved {
        Span<const NodeId> defects;
        const Weights& weights;
        bool is_usual;  ///< Whether those are the usual weights, but for the shortenings.
        Span<const Span<const Shortening>> shortenings;
        const ExactSolver* solver;  ///< Null if another method found the correction.
        Distance length;
        // These two may be left empty if there is a solver, and the graph `races_alone`.
        Span<const EdgeId> correction;
        Span<const EdgeId> settled;  ///< Ascending edges whose errors are told apart elsewhere, and stay merged.
    };

    /// With no `races`, each class is matched from nothing, which checks them.
    explicit GapSolver(const GapGraph& graph, bool races = true);

    /// Writes the gap of each fault id, or `max_gap` if that is less.
    void find_gaps(const Solved& given, double max_gap, double* gaps);

  private:
    /// The lightest corrections so far that give a fault id the predicted value, and the other.
    using Lightest = std::array<Distance, 2>;
    struct SetAside {
        EdgeId edge;
        Distance length;
        Distance extra;  ///< Over its sibling's.
    };

    Solved restate(const Solved& solved);
    const Weights& unmerge(const Solved& solved);
    void prepare_race(Solved& solved);
    Lightest find_lightest(const Solved& solved, FaultId id, Distance limit);
    std::size_t set_twists_aside(const Solved& solved, FaultId id);
    bool parity_of(FaultId id, Span<const EdgeId> correction, Span<const EdgeId> flipped);
    void consider_with(Span<const SetAside> heavy, std::size_t num_light, bool parity, std::array<bool, 2> wanted,
                       Lightest& lightest);
    void consider(bool parity, std::array<bool, 2> wanted, Lightest& lightest);

    const GapGraph& graph_;
    std::unique_ptr<Race> race_;
    const Sides* race_sides_ = nullptr;
    // These two are made on first use.
    std::unique_ptr<ExactSolver> unforced_;       ///< On the graph, for a race that has no matching to start from.
    std::unique_ptr<ExactSolver> forced_solver_;  ///< On its twinned form.
    std::vector<std::uint8_t> flips_;             ///< By edge. All zero between uses.

    // These last for one shot.
    Weights unmerged_;
    Sides sides_;
    std::vector<Distance> lengths_;
    std::vector<NodeId> race_nodes_, defects_, nodes_;
    std::vector<SetAside> twists_, forced_;
};

}  // namespace libmatching::detail

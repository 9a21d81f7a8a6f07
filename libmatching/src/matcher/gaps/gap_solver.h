#pragma once

#include <array>
#include <memory>
#include <vector>

#include "matcher/blossom/exact_solver.h"
#include "matcher/gaps/gap_graph.h"
#include "matcher/gaps/race.h"
#include "matcher/gaps/slack_cycles.h"

namespace libmatching::detail {

/// Finds complementary gaps, for one thread.
///
/// Flipping a fault id takes flipping it in one component, so its gap is the least of its gaps in each.
class GapSolver {
  public:
    /// A shot, and its best correction on the merged graph.
    struct Solved {
        Span<const NodeId> defects;
        const Weights& weights;
        bool is_usual;  ///< Whether those are the usual weights, but for the shortenings.
        Span<const Span<const Shortening>> shortenings;
        const ExactSolver* solver;  ///< Null if another method found the correction.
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
    /// What the matchings that force one local id have in common.
    struct Forcing {
        Span<const NodeId> defects;
        NodeId added_node;
        bool parity;            ///< Of the crossings, parallel and odd edges in the predicted correction.
        std::size_t num_light;  ///< How many parallel edges are lighter than their siblings.
    };

    Solved restate(const Solved& solved);
    const Weights& unmerge(const Solved& solved);
    void prepare_race(Solved& solved);
    void toggle_paths(const Solved& solved);
    void add_component(const Weights& weights, ComponentId component, MatchedDefects matched, double* gaps);
    Lightest find_lightest(const MatchedDefects& matched, const Weights& weights, const LocalId& id, Distance limit);
    Lightest find_with_odd_edges(const MatchedDefects& matched, const Weights& weights, const LocalId& id,
                                 Distance limit);
    void consider_using(Span<const EdgeId> odd_edges, const Weights& weights, const Forcing& forcing,
                        std::array<bool, 2> wanted, Lightest& lightest);
    bool parity_of(const LocalId& id) const;
    std::size_t list_parallels(const Weights& weights, const LocalId& id);
    void swap_lengths(const Weights& weights, const LocalId& id);
    void consider_with(Span<const SetAside> heavy, const Forcing& forcing, std::array<bool, 2> wanted,
                       Lightest& lightest);
    void consider(const Forcing& forcing, std::array<bool, 2> wanted, Lightest& lightest);

    const GapGraph& graph_;
    ShotByComponent by_component_;
    std::unique_ptr<Race> race_;
    const Sides* race_sides_ = nullptr;
    // These three are made on first use.
    std::unique_ptr<ExactSolver> unforced_;       ///< On the graph, for a shot that comes with no matching.
    std::unique_ptr<ExactSolver> forced_solver_;  ///< On its twinned form.
    std::unique_ptr<SlackCycles> cycles_;
    std::vector<std::uint8_t> in_paths_;  ///< By edge: whether the correction's paths have it. Zero between shots.

    // These last for one shot.
    Weights unmerged_;
    Sides sides_;
    std::vector<Distance> lengths_;  ///< Of the twinned form. Empty until they are needed.
    std::vector<FaultId> reversed_;  ///< Fault ids, once for each component in which the other value is lighter.
    std::vector<NodeId> defects_, nodes_;
    std::vector<SetAside> parallels_, forced_;
    std::vector<EdgeId> used_, tried_;  ///< Odd edges: those of the correction, and of another.
};

}  // namespace libmatching::detail

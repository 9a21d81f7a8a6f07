#pragma once

#include <vector>

#include "decoders/ensemble/error_pool.h"
#include "matcher/blossom/exact_solver.h"
#include "matcher/correlated/passes.h"

namespace libmatching::detail {

/// What each member adds to the weight of each edge. All members read one list, each from a place of its own.
class MemberNoise {
  public:
    static constexpr int kStepsPerWeight = 1024;

    MemberNoise(std::size_t num_edges, std::uint64_t seed);

    /// By edge, in steps.
    const std::int16_t* of(std::size_t member) const { return &steps_[member * kStride % kNumPlaces]; }

  private:
    static constexpr std::size_t kNumPlaces = 4096;
    static constexpr std::size_t kStride = 1583;

    std::vector<std::int16_t> steps_;
};

/// Gathers a pool of edges that a shot's errors may be made of, a matching at a time. For one thread.
///
/// Each member is a second pass of correlated matching, whose first pass is the member before it. Its weights have
/// noise, and are raised on the edges that earlier members used, so that it looks for other ways.
class Members {
  public:
    Members(const FrozenGraph& graph, const PassRule& rule, const SecondPass& second_pass, const MemberNoise& noise,
            const ErrorIndex& table);

    /// Starts a shot from its correlated correction. `defects` must stay valid.
    void begin(Span<const NodeId> defects, const ShotProbabilities& probabilities, Span<const EdgeId> correction);
    const ErrorPool& pool() const { return pool_; }

    /// Keeps the members of later shots to the edges from `first` up to `end`. At first they may use all.
    void confine(EdgeId first, EdgeId end);

    /// Runs members until there have been `count` in this shot.
    void run_to(std::size_t count);

    /// The errors whose edges are all in the pool, and if asked, those that have one more: a short cut between two of
    /// its nodes.
    Span<const std::uint32_t> errors(bool with_short_cuts);

  private:
    void add_short_cuts();
    void perturb(const Weights& weights);

    const Topology& topology_;
    const MemberNoise& noise_;
    PassWeights passes_;
    ExactSolver solver_;
    EdgeId first_edge_ = 0;
    EdgeId end_edge_;

    // These last for one shot.
    Span<const NodeId> defects_;
    ErrorPool pool_;
    std::size_t num_run_ = 0;
    std::vector<EdgeId> latest_;     ///< The last correction.
    std::vector<Distance> lengths_;  ///< Infinite outside the edges that members may use.
    std::vector<NodeId> nodes_;
    std::vector<std::uint8_t> is_touched_;  ///< By node. All zero between uses, but for the boundary.
};

}  // namespace libmatching::detail

#pragma once

#include <memory>
#include <vector>

#include "blossom/exact_solver.h"
#include "blossom/reference_solver.h"
#include "decode/problem.h"
#include "graph/changed_weights.h"
#include "libmatching/decoder.h"
#include "soft/gaps/gap_solver.h"

namespace libmatching::detail {

/// One thread's way through a shot: set the weights, apply what is known up front, match, and read out.
class ShotDecoder {
  public:
    explicit ShotDecoder(const Problem& problem);

    /// Finds the best correction of `defects`, which are ascending detectors and must stay valid while it is
    /// read. Throws `NoSolution` or `InvalidInput`.
    void solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& shot_weights);

    /// Whether nothing is applied up front, so that an empty shot has an empty correction.
    bool starts_empty() const;
    /// `solve` with the default options and no per-shot weights, for a graph that `starts_empty`.
    void solve_plain(Span<const NodeId> defects) {
        weights_ = &graph_.weights;
        defects_ = nodes_ = defects;
        by_reference_ = false;
        if (!exact_.solve(defects)) fail(exact_.stranded_node());
    }

    double weight() const { return weights_->scale.to_real(length()) + weights_->flipped_weight + graph_.fixed_weight; }

    /// Writes the flipped fault ids into a row of zeros.
    void write_prediction(std::uint8_t* row, bool bit_packed);
    /// Must come after `write_prediction`.
    void write_gaps(double* gaps);
    void write_edges(std::vector<EdgeId>& edges);
    void write_pairs(std::vector<std::pair<NodeId, NodeId>>& pairs);

  private:
    [[noreturn]] static void fail(NodeId stranded);
    void match(const DecodeOptions& options);
    void match_twice(const DecodeOptions& options, const ShotWeights& shot_weights);
    void find_correction(std::vector<EdgeId>& edges);
    void flip_lifted(std::uint8_t* row, bool bit_packed);
    Distance length() const { return by_reference_ ? reference_->length() : exact_.length(); }

    template <class Visit>
    void for_each_path_edge(Visit&& visit) {
        if (by_reference_) return reference_->for_each_edge(visit);
        exact_.for_each_edge(visit);
    }

    const Problem& problem_;
    const FrozenGraph& graph_;
    ExactSolver exact_;
    std::unique_ptr<PassWeights> passes_;  ///< If the problem is correlated.
    std::unique_ptr<Lifter> lifter_;       ///< If it has lifting.
    // These are made on first use.
    std::unique_ptr<ChangedWeights> changed_;
    std::unique_ptr<ReferenceSolver> reference_;
    std::unique_ptr<GapSolver> gaps_;
    std::vector<double> gaps_of_empty_shot_;

    // These last for one shot.
    const Weights* weights_;
    Span<const NodeId> defects_;  ///< What is left once fixed errors are applied,
    Span<const NodeId> nodes_;    ///< and once flipped edges are too.
    bool by_reference_ = false;
    std::vector<NodeId> after_fixed_, after_flips_;
    std::vector<EdgeId> edges_;
};

}  // namespace libmatching::detail

#pragma once

#include <memory>
#include <vector>

#include "decoders/batch/chunk_output.h"
#include "decoders/matching/problem.h"
#include "decoders/matching/subgraph_matcher.h"
#include "libmatching/decoder.h"
#include "matcher/gaps/gap_solver.h"
#include "matcher/graph/changed_weights.h"

namespace libmatching::detail {

inline Want want_of(const ChunkOutput& output) {
    return {output.wants_weights(), output.wants_gaps()};
}

/// One thread's way through a shot: set the weights, apply what is known up front, match, and read out.
class ShotDecoder {
  public:
    explicit ShotDecoder(const Problem& problem);

    /// Finds the best correction of `defects`, which are ascending detectors and must stay valid while it is
    /// read. Only what is wanted may be read. Throws `NoSolution` or `InvalidInput`.
    void solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& shot_weights, Want want);

    /// `solve` with the default options and no per-shot weights, for a problem that `starts_empty`, and whose gaps, if
    /// wanted, race alone. `subgraph` is what to match of the defects for a prediction.
    void solve_plain(Span<const NodeId> defects, const Subgraph& subgraph, Want want) {
        weights_ = &graph_.weights;
        defects_ = defects;
        has_edges_ = false;
        matcher_.match_exactly(defects, graph_.weights, subgraph, want);
    }

    /// The rest of a correlated prediction, for a problem that a `ChunkDecoder` suits: it matches the defects of the
    /// observed subgraph, given the edges that the first pass found.
    void solve_second_pass(Span<const NodeId> observed, Span<const EdgeId> found);

    /// Exact matching with the graph's own weights. With correlations, `earlier` edges imply others as
    /// those of the first pass do. `first_unsettled` is as in `PassWeights`.
    void solve_after(Span<const EdgeId> earlier, NodeId first_unsettled, Span<const NodeId> defects, bool correlations,
                     bool with_edges) {
        earlier_ = earlier;
        if (passes_) passes_->first_unsettled = first_unsettled;
        solve(defects, {Method::kExact, kDefaultNumNeighbours, correlations}, {}, {false, false, with_edges});
        earlier_ = {};
    }

    /// After a correlated `solve` with gaps and no per-shot weights, matches the components that it left out. Writes
    /// the whole correction and returns its weight. Nothing else may be read afterwards.
    double complete(std::vector<EdgeId>& edges);

    /// Visits the edges of the correction, in no order. One that comes up twice is not in it.
    template <class Visit>
    void for_each_edge(Visit&& visit) {
        for (const EdgeId edge : weights_->flipped_edges) visit(edge);
        matcher_.for_each_edge(visit);
    }

    double weight() const {
        return weights_->scale.to_real(matcher_.length()) + weights_->flipped_weight + graph_.fixed_weight;
    }

    /// Writes the flipped fault ids into a row of zeros.
    void write_prediction(std::uint8_t* row, bool bit_packed);
    /// Must come after `write_prediction`.
    void write_gaps(double max_gap, double* gaps);
    void write_edges(std::vector<EdgeId>& edges);
    void write_pairs(std::vector<std::pair<NodeId, NodeId>>& pairs);

    /// For a caller that works out the weights itself: lifts by these probabilities from now on.
    void lift_by(const ChangedValues<double>& of_errors) {
        if (lifter_) lifter_->reweigh(of_errors);
    }

    /// What comes with the shots that it solves. It must list its errors, and the problem have their ids.
    ShotProbabilities probabilities;

  private:
    Span<const NodeId> nodes_to_match();
    void match(const DecodeOptions& options, const Subgraph& subgraph, Want want);
    void begin_passes(const ShotWeights& shot_weights, const Subgraph& matched);
    void match_twice(const DecodeOptions& options, Want want);
    bool needs_two_passes(const DecodeOptions& options, Want want) const;
    void find_gaps(double max_gap, double* gaps);
    void find_correction(std::vector<EdgeId>& edges);
    void flip_lifted(std::uint8_t* row, bool bit_packed);

    const Problem& problem_;
    const FrozenGraph& graph_;
    SubgraphMatcher matcher_;
    std::unique_ptr<PassWeights> passes_;  ///< If the problem has a rule.
    std::unique_ptr<Lifter> lifter_;       ///< If it has lifting.
    // These are made on first use.
    std::unique_ptr<ChangedWeights> changed_;
    std::unique_ptr<GapSolver> gaps_;
    std::vector<double> gaps_of_empty_shot_;  ///< With no cap.

    // These last for one shot.
    const Weights* weights_;
    bool has_edges_ = false;      ///< Whether the whole correction can be read.
    Span<const NodeId> defects_;  ///< What is left once fixed errors are applied.
    Span<const EdgeId> earlier_;
    std::vector<NodeId> after_fixed_, after_flips_;
    std::vector<EdgeId> first_pass_edges_, edges_;
};

}  // namespace libmatching::detail

#pragma once

#include "decoders/batch/engine.h"
#include "decoders/matching/chunk_decoder.h"
#include "decoders/matching/problem.h"
#include "decoders/matching/shot_decoder.h"
#include "matcher/graph/column_weights.h"

namespace libmatching::detail {

/// Matching on one set of weights: a graph's own, or those of its correlations.
class MatchingEngine final : public Engine {
  public:
    MatchingEngine(const Graph& graph, bool correlated, std::size_t row_budget)
        : problem_(graph, Problem::use_of(graph, correlated), row_budget) {}

    const FrozenGraph& graph() const override { return problem_.graph; }
    const Problem& problem() const { return problem_; }
    bool predicts_from(NodeId detector, const DecodeOptions& options) const override;
    const std::vector<std::uint8_t>& nodes_read(const Request& request, bool with_weights) const override;
    std::size_t prepare(const Request& request) const override;
    double decode_one(const SingleShot& shot) const override { return decode_one_with<MatchingWorker>(shot); }

    /// Solves one shot, hands the solution to `read`, and returns its weight.
    template <class Read>
    double read_correction(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& weights,
                           Want want, Read read) const {
        double weight = 0;
        with_worker<MatchingWorker>([&](MatchingWorker& worker) {
            ShotDecoder& solved = worker.solve(worker.finder.from_list(defects), options, weights, {}, want);
            read(solved);
            weight = solved.weight();
        });
        return weight;
    }

  private:
    class MatchingWorker final : public Worker {
      public:
        explicit MatchingWorker(const Problem& problem) : Worker(problem.graph), problem_(problem), decoder_(problem) {}

        ShotDecoder& solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& weights,
                           const ShotProbabilities& probabilities, Want want);
        void decode(const ShotList& shots, const Request& request, const ChunkOutput& output) override;

      private:
        /// For shots whose weights have an entry for each column.
        struct ByColumn {
            explicit ByColumn(const Problem& problem)
                : weights(problem.columns(), problem.graph.topology.num_edges()), decoder(problem.by_column()) {}

            ColumnWeights weights;
            ShotDecoder decoder;
        };

        template <class DecodeAlone>
        void decode_together(const ShotList& shots, const Subgraph& subgraph, const ChunkOutput& output,
                             DecodeAlone decode_alone);

        const Problem& problem_;
        ShotDecoder decoder_;
        std::size_t current_ = 0;  ///< The shot that an error is of.
        // These are made on first use.
        std::unique_ptr<ChunkDecoder> chunk_decoder_;
        std::unique_ptr<ByColumn> by_column_;
    };

    std::unique_ptr<Worker> make_worker() const override { return std::make_unique<MatchingWorker>(problem_); }

    Problem problem_;
    Lazy<std::vector<std::uint8_t>> read_for_predictions_;
};

}  // namespace libmatching::detail

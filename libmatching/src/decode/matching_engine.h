#pragma once

#include "batch/engine.h"
#include "decode/problem.h"
#include "decode/shot_decoder.h"

namespace libmatching::detail {

/// Matching on one set of weights: a graph's own, or those of its correlations.
class MatchingEngine final : public Engine {
  public:
    MatchingEngine(const Graph& graph, bool correlated, std::size_t row_budget)
        : problem_(graph, correlated, row_budget) {}

    const FrozenGraph& graph() const override { return problem_.graph; }
    std::size_t prepare(const Request& request, const std::function<void()>& poll) const override;

    /// Solves one shot, hands the solution to `read`, and returns its weight.
    template <class Read>
    double decode_one(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& weights,
                      Read read) const {
        double weight = 0;
        with_worker<MatchingWorker>([&](MatchingWorker& worker) {
            ShotDecoder& solved = worker.solve(worker.finder.from_list(defects), options, weights);
            read(solved);
            weight = solved.weight();
        });
        return weight;
    }

  private:
    class MatchingWorker final : public Worker {
      public:
        explicit MatchingWorker(const Problem& problem) : Worker(problem.graph), decoder_(problem) {}

        ShotDecoder& solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& weights);
        void decode(const ShotList& shots, const Request& request, const RunOutput& output) override;

      private:
        ShotDecoder decoder_;
    };

    std::unique_ptr<Worker> make_worker() const override { return std::make_unique<MatchingWorker>(problem_); }

    Problem problem_;
};

}  // namespace libmatching::detail

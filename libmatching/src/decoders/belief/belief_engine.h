#pragma once

#include "decoders/batch/engine.h"
#include "decoders/belief/belief_propagation.h"
#include "decoders/matching/problem.h"

namespace libmatching::detail {

/// Belief propagation, then matching on its posteriors.
class BeliefEngine final : public Engine {
  public:
    static Graph graph_of(const ErrorModel& model);

    /// The graph must be from `graph_of`.
    BeliefEngine(const Graph& graph, std::size_t max_iterations);

    const FrozenGraph& graph() const override { return problem_.graph; }
    std::size_t prepare(const Request& request) const override;
    double decode_one(const SingleShot& shot) const override;

  private:
    class BeliefWorker;

    std::unique_ptr<Worker> make_worker() const override;

    Problem problem_;
    EdgeChances chances_;
    TannerGraph tanner_;
    std::size_t max_iterations_;
    std::vector<NodeId> certain_;  ///< The syndrome of the errors that are applied up front, outside the Tanner graph.
};

}  // namespace libmatching::detail

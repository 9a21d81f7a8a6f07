#include "experiments/splitting/error_edges.h"

#include "matcher/blossom/exact_solver.h"
#include "matcher/graph/subgraph.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

class Explainer {
  public:
    explicit Explainer(const PredictingGraph& predicting)
        : graph_(predicting.graph),
          observables_(predicting.observables),
          observed_(Subgraph::with_edges(graph_, [&](EdgeId edge) { return !graph_.faults[edge].empty(); })),
          solver_(graph_.topology) {}

    /// Returns false if the edges flip other observables than the error does.
    bool explain(Span<const Target> targets, std::vector<EdgeId>& edges) {
        const NodeId boundary = graph_.topology.boundary();
        edges.clear();
        defects_.clear();
        residual_.clear();
        for (const Target target : targets) {
            if (target < boundary) {
                if (observed_.has(target)) defects_.push_back(target);
            } else if (std::binary_search(observables_.begin(), observables_.end(), target - boundary)) {
                residual_.push_back(target - boundary);
            }
        }
        if (defects_.size() == 1 || defects_.size() == 2) {
            const NodeId other = defects_.size() == 2 ? defects_[1] : boundary;
            for (const Arc& arc : graph_.topology.arcs(defects_[0])) {
                if (arc.to == other && edges.empty() && !is_far(graph_.weights.lengths[arc.edge])) edges = {arc.edge};
            }
        }
        if (edges.empty() && !defects_.empty() && solver_.solve(defects_, graph_.weights.lengths.data())) {
            solver_.for_each_edge([&](EdgeId edge) { edges.push_back(edge); });
        }
        for (const EdgeId edge : edges) {
            for (const FaultId id : graph_.faults[edge]) residual_.push_back(observables_[id]);
        }
        cancel_pairs(residual_);
        return residual_.empty();
    }

  private:
    const FrozenGraph& graph_;
    const std::vector<FaultId>& observables_;
    Subgraph observed_;
    ExactSolver solver_;
    std::vector<NodeId> defects_;
    std::vector<FaultId> residual_;
};

}  // namespace

Jagged<EdgeId> edges_of_errors(const EventModel& model, const PredictingGraph& predicting,
                               const std::function<void()>& checkpoint) {
    Jagged<EdgeId> found;
    Explainer explainer(predicting);
    std::vector<EdgeId> edges;
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        if (error % 4096 == 0) checkpoint();
        // An error that is explained wrongly is on no cycle of these edges. Asking the decoder finds those.
        if (!explainer.explain(model.errors.targets[error], edges)) edges.clear();
        found.push_back(edges);
    }
    return found;
}

}  // namespace libmatching::detail

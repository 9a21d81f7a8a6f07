#pragma once

#include "decoders/batch/engine.h"
#include "decoders/colour/colour_ensemble.h"

namespace libmatching::detail {

/// Concatenated matching of a colour code, in one pass or correlated, or with the ensemble's sums.
class ColourEngine final : public Engine {
  public:
    /// `graph` is the model's one graph, which gives shots their shape. The kind must not be belief-matching.
    ColourEngine(const Graph& graph, Parts parts, const DecoderChoice& choice, std::size_t row_budget);

    const ColourProblem& problem() const { return problem_; }
    const StringGraph& strings() const { return strings_; }

    const FrozenGraph& graph() const override { return graph_; }
    std::vector<PredictingGraph> predicting_graphs() const override { return {}; }
    std::size_t prepare(const Request& request) const override;
    double decode_one(const SingleShot& shot) const override;

  private:
    class ColourWorker;

    std::unique_ptr<Worker> make_worker() const override;

    FrozenGraph graph_;
    ColourProblem problem_;
    StringGraph strings_;
    std::unique_ptr<const ColourEnsemble::Plan> ensemble_;  ///< Null for the other kinds.
    std::vector<double> undetectable_;  ///< By observable: the chance that errors which flip no detector flip it.
};

}  // namespace libmatching::detail

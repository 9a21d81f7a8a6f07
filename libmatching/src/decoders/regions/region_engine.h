#pragma once

#include "decoders/batch/engine.h"
#include "util/lazy.h"

namespace libmatching::detail {

/// Decodes a shot once for each decomposition of a model, and takes each observable from its own. A weight is the sum
/// of theirs.
class RegionEngine final : public Engine {
  public:
    struct Member {
        std::unique_ptr<const Engine> engine;
        std::vector<FaultId> observables;  ///< What its fault ids stand for.
    };

    /// `graph` is the model's one graph, which gives shots their shape.
    RegionEngine(const Graph& graph, std::vector<Member> members);

    const FrozenGraph& graph() const override { return graph_; }
    std::vector<PredictingGraph> predicting_graphs() const override;
    bool predicts_from(NodeId detector, const DecodeOptions& options) const override;
    const std::vector<std::uint8_t>& nodes_read(const Request& request, bool with_weights) const override;
    std::size_t prepare(const Request& request) const override;
    double decode_one(const SingleShot& shot) const override;

  private:
    class RegionWorker;

    std::unique_ptr<Worker> make_worker() const override;

    FrozenGraph graph_;
    std::vector<Member> members_;
    Lazy<std::vector<std::uint8_t>> read_for_predictions_;
};

}  // namespace libmatching::detail

#include "libmatching/belief_decoder.h"

#include "batch/batch_runner.h"
#include "batch/defect_finder.h"
#include "decode/batch_output.h"
#include "graph/model_graph.h"
#include "soft/belief_propagation.h"
#include "util/parity.h"
#include "util/pool.h"

namespace libmatching {
namespace {

using detail::BeliefPropagation;
using detail::ShotDecoder;

Graph decomposed_graph(const ErrorModel& model) {
    Graph graph = Graph::from_error_model(model);
    detail::require_decomposed(graph, "belief-matching");
    return graph;
}

/// What threads share.
struct Shared {
    // No shot uses the graph's own weights, so it gets no rows.
    Shared(const ErrorModel& model, const Graph& graph, std::size_t iterations)
        : problem(graph, false, 0),
          tanner(model, graph),
          max_iterations(iterations),
          certain(problem.graph.fixed.detectors) {
        std::vector<EdgeId> edges;
        for (const EdgeId edge : problem.graph.weights.flipped_edges) {
            if (tanner.errors_of_edge[edge].empty()) edges.push_back(edge);
        }
        std::vector<NodeId> nodes;
        problem.graph.topology.syndrome_of(edges, nodes);
        detail::toggle_all(certain, nodes);
    }

    detail::Problem problem;
    detail::TannerGraph tanner;
    std::size_t max_iterations;
    std::vector<NodeId> certain;  ///< The syndrome of the errors that are applied up front, outside the Tanner graph.
};

class Workspace {
  public:
    explicit Workspace(const Shared& shared)
        : finder(shared.problem.graph),
          shared_(shared),
          decoder_(shared.problem),
          beliefs_(shared.tanner),
          weights_(shared.problem.graph.weights.real) {}

    /// Propagates beliefs for the shots that `for_each_shot` visits, at most one a lane.
    template <class ForEachShot>
    void propagate(ForEachShot for_each_shot) {
        beliefs_.clear();
        for_each_shot([&](std::size_t lane, Span<const NodeId> defects) {
            for (const NodeId node : shared_.certain) beliefs_.flip_detector(lane, node);
            for (const NodeId node : defects) beliefs_.flip_detector(lane, node);
        });
        beliefs_.run(shared_.max_iterations);
    }

    ShotDecoder& match(std::size_t lane, Span<const NodeId> defects) {
        beliefs_.write_weights(lane, weights_);
        decoder_.solve(defects, {}, {weights_, {}, {}});
        return decoder_;
    }

    detail::DefectFinder finder;

  private:
    const Shared& shared_;
    ShotDecoder decoder_;
    BeliefPropagation beliefs_;
    std::vector<double> weights_;
};

}  // namespace

struct BeliefDecoder::Impl {
    Impl(const ErrorModel& model, std::size_t max_iterations)
        : shared(model, decomposed_graph(model), max_iterations) {}

    Shared shared;
    detail::Pool<Workspace> workspaces;
};

BeliefDecoder::BeliefDecoder(const ErrorModel& model, std::size_t max_iterations)
    : impl_(std::make_unique<Impl>(model, max_iterations)) {}
BeliefDecoder::BeliefDecoder(BeliefDecoder&& other) noexcept = default;
BeliefDecoder& BeliefDecoder::operator=(BeliefDecoder&& other) noexcept = default;
BeliefDecoder::~BeliefDecoder() = default;

std::size_t BeliefDecoder::num_detectors() const {
    return impl_->shared.problem.graph.num_detectors;
}

std::size_t BeliefDecoder::num_observables() const {
    return impl_->shared.problem.graph.num_fault_ids;
}

double BeliefDecoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_observables());
    double weight = 0;
    impl_->workspaces.lend(impl_->shared, [&](Workspace& workspace) {
        const Span<const NodeId> checked = workspace.finder.from_list(defects);
        workspace.propagate([&](auto visit) { visit(0, checked); });
        ShotDecoder& solved = workspace.match(0, checked);
        detail::write_single_prediction(solved, prediction);
        weight = solved.weight();
    });
    return weight;
}

void BeliefDecoder::decode_batch(const Batch& batch) const {
    detail::DefectFinder::check_shape(impl_->shared.problem.graph, batch);
    const detail::BatchOutput output(batch, num_observables());
    const auto decode_run = [&](Workspace& workspace, std::size_t first, std::size_t count) {
        workspace.finder.load(batch, first, count);
        workspace.propagate([&](auto visit) { workspace.finder.for_each(visit); });
        output.clear(first, count);
        workspace.finder.for_each([&](std::size_t lane, Span<const NodeId> defects) {
            try {
                output.write(first + lane, workspace.match(lane, defects));
            } catch (const Error&) {
                detail::rethrow_for_shot(batch.first_shot_number + first + lane);
            }
        });
    };
    const auto work = [&](detail::BatchRunner::Cursor& run) {
        impl_->workspaces.lend(impl_->shared, [&](Workspace& workspace) {
            while (run.next()) decode_run(workspace, run.first(), run.count());
        });
    };
    detail::BatchRunner(batch, detail::Lanes::kSize).run(std::cref(work));
}

}  // namespace libmatching

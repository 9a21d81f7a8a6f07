#include "decoders/belief/belief_engine.h"

#include <array>

#include "decoders/matching/shot_decoder.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "util/parity.h"

namespace libmatching::detail {

class BeliefEngine::BeliefWorker final : public Worker {
  public:
    explicit BeliefWorker(const BeliefEngine& engine)
        : Worker(engine.graph()),
          engine_(engine),
          decoder_(engine.problem_),
          beliefs_(engine.tanner_),
          weights_(engine.graph().weights.real) {}

    void decode(const ShotList& shots, const Request& /*request*/, const ChunkOutput& output) override {
        std::array<Span<const NodeId>, Lanes::kSize> group;
        shots.for_each([&](std::size_t shot, Span<const NodeId> defects) {
            const std::size_t lane = shot % group.size();
            group[lane] = defects;
            if (lane + 1 == group.size() || shot + 1 == shots.num_shots) {
                decode_group({group.data(), lane + 1}, shot - lane, output);
            }
        });
    }

    ShotDecoder& solve(Span<const NodeId> defects, const DecodeOptions& /*options*/, const ShotWeights& /*weights*/,
                       Want want) {
        propagate({&defects, 1});
        return match(0, defects, want);
    }

  private:
    /// Shots that share vector instructions, one to a lane.
    using Group = Span<const Span<const NodeId>>;

    void decode_group(Group group, std::size_t first_shot, const ChunkOutput& output) {
        propagate(group);
        for (std::size_t lane = 0; lane < group.size(); ++lane) {
            try {
                output.write(first_shot + lane, match(lane, group[lane], want_of(output)));
            } catch (const Error&) {
                output.rethrow_for(first_shot + lane);
            }
        }
    }

    void propagate(Group group) {
        beliefs_.clear();
        for (std::size_t lane = 0; lane < group.size(); ++lane) {
            for (const NodeId node : engine_.certain_) beliefs_.flip_detector(lane, node);
            for (const NodeId node : group[lane]) beliefs_.flip_detector(lane, node);
        }
        beliefs_.run(engine_.max_iterations_);
    }

    ShotDecoder& match(std::size_t lane, Span<const NodeId> defects, Want want) {
        beliefs_.write_weights(lane, weights_);
        // An erased edge is free. Its posterior of a half would cost something, and around a loop may be far off.
        for (const NodeId node : defects) {
            for (const auto& [edge, probability] : engine_.heralds_.effects_of(node)) {
                if (probability >= Heralds::kErasing) weights_[edge] = 0;
            }
        }
        decoder_.solve(defects, {}, {weights_, {}, {}}, want);
        return decoder_;
    }

    const BeliefEngine& engine_;
    ShotDecoder decoder_;
    BeliefPropagation beliefs_;
    std::vector<double> weights_;
};

Graph BeliefEngine::graph_of(const ErrorModel& model) {
    return graph_with_errors(model, "belief-matching");
}

// No shot uses the graph's own weights, so it gets no rows.
BeliefEngine::BeliefEngine(const Graph& graph, std::size_t max_iterations)
    : problem_(graph, Problem::Use::kLifted, 0),
      tanner_(GraphData::of(graph).correlations->errors, graph),
      heralds_(GraphData::of(graph).correlations->errors),
      max_iterations_(max_iterations),
      certain_(problem_.graph.fixed.detectors) {
    std::vector<EdgeId> edges;
    for (const EdgeId edge : problem_.graph.weights.flipped_edges) {
        if (tanner_.errors_of_edge[edge].empty()) edges.push_back(edge);
    }
    std::vector<NodeId> nodes;
    problem_.graph.topology.syndrome_of(edges, nodes);
    toggle_all(certain_, nodes);
}

std::size_t BeliefEngine::prepare(const Request& request) const {
    if (request.extras.gaps != nullptr) problem_.gap_graph();
    return Lanes::kSize;
}

double BeliefEngine::decode_one(const SingleShot& shot) const {
    return decode_one_with<BeliefWorker>(shot);
}

std::unique_ptr<Worker> BeliefEngine::make_worker() const {
    return std::make_unique<BeliefWorker>(*this);
}

}  // namespace libmatching::detail

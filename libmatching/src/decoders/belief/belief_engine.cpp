#include "decoders/belief/belief_engine.h"

#include <array>

#include "decoders/matching/shot_decoder.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "matcher/graph/shot_errors.h"
#include "util/parity.h"

namespace libmatching::detail {

class BeliefEngine::BeliefWorker final : public Worker {
  public:
    explicit BeliefWorker(const BeliefEngine& engine)
        : Worker(engine.graph()),
          engine_(engine),
          decoder_(engine.problem_),
          errors_(engine.chances_, /*lists_errors=*/true),
          beliefs_(engine.tanner_),
          weights_(engine.graph().weights.real) {}

    void decode(const ShotList& shots, const Request& request, const ChunkOutput& output) override {
        std::array<Span<const NodeId>, Lanes::kSize> group;
        shots.for_each([&](std::size_t shot, Span<const NodeId> defects) {
            const std::size_t lane = shot % group.size();
            group[lane] = defects;
            if (lane + 1 == group.size() || shot + 1 == shots.num_shots) {
                decode_group({group.data(), lane + 1}, shot - lane, request, output);
            }
        });
    }

    ShotDecoder& solve(Span<const NodeId> defects, const DecodeOptions& /*options*/, const ShotWeights& /*weights*/,
                       const ShotProbabilities& probabilities, Want want) {
        beliefs_.clear();
        errors_.begin(defects, probabilities);
        enter(0, defects);
        beliefs_.run(engine_.max_iterations_);
        return match(0, defects, want);
    }

  private:
    /// Shots that share vector instructions, one to a lane.
    using Group = Span<const Span<const NodeId>>;

    void decode_group(Group group, std::size_t first_shot, const Request& request, const ChunkOutput& output) {
        const auto for_each_shot = [&](auto visit) {
            for (std::size_t lane = 0; lane < group.size(); ++lane) {
                try {
                    errors_.begin(group[lane], request.probabilities(output.place_in_batch(first_shot + lane)));
                    visit(lane);
                } catch (const Error&) {
                    output.rethrow_for(first_shot + lane);
                }
            }
        };
        beliefs_.clear();
        for_each_shot([&](std::size_t lane) { enter(lane, group[lane]); });
        beliefs_.run(engine_.max_iterations_);
        for_each_shot(
            [&](std::size_t lane) { output.write(first_shot + lane, match(lane, group[lane], want_of(output))); });
    }

    // These two are for the shot of `errors_`.
    void enter(std::size_t lane, Span<const NodeId> defects) {
        beliefs_.set_priors(lane, errors_.errors());
        for (const NodeId node : engine_.certain_) beliefs_.flip_detector(lane, node);
        for (const NodeId node : defects) {
            if (!engine_.chances_.heralds.has(node)) beliefs_.flip_detector(lane, node);
        }
    }

    ShotDecoder& match(std::size_t lane, Span<const NodeId> defects, Want want) {
        if (!engine_.chances_.heralds.empty() || !engine_.chances_.written.error_of_id.empty())
            weights_ = engine_.graph().weights.real;
        beliefs_.write_weights(lane, weights_);
        // An erased edge is free. Its posterior of a half would cost something, and around a loop may be far off.
        for (const EdgeId edge : errors_.edges().changed()) {
            if (std::abs(errors_.edges()[edge].total - 0.5) <= 0.5 - Chances::kErased) weights_[edge] = 0;
        }
        if (!engine_.chances_.written.error_of_id.empty()) {
            weigh_by_own_chances();
            decoder_.lift_by(errors_.written());
        }
        decoder_.solve(defects, {}, {weights_, {}, {}}, want);
        return decoder_;
    }

    /// Beliefs never rule an edge out, and say nothing of one that only the less likely form of an error has.
    void weigh_by_own_chances() {
        for (EdgeId edge = 0; edge < weights_.size(); ++edge) {
            const double chance = errors_.edges()[edge].total;
            const bool has_no_belief = engine_.tanner_.errors_of_edge[edge].empty();
            if (!engine_.chances_.errors_of_edge[edge].empty() && (chance == 0 || has_no_belief))
                weights_[edge] = weight_of_probability(chance);
        }
    }

    const BeliefEngine& engine_;
    ShotDecoder decoder_;
    ShotErrors errors_;
    BeliefPropagation beliefs_;
    std::vector<double> weights_;
};

Graph BeliefEngine::graph_of(const ErrorModel& model) {
    return graph_with_errors(model, "belief-matching");
}

// No shot uses the graph's own weights, so it gets no rows.
BeliefEngine::BeliefEngine(const Graph& graph, std::size_t max_iterations)
    : problem_(graph, Problem::Use::kLifted, 0),
      chances_(GraphData::of(graph).correlations->errors, GraphData::of(graph).has_heralds),
      tanner_(chances_, graph),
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

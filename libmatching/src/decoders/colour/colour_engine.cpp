#include "decoders/colour/colour_engine.h"

#include <algorithm>

#include "decoders/matching/shot_decoder.h"
#include "matcher/graph/graph_data.h"

namespace libmatching::detail {

class ColourEngine::ColourWorker final : public Worker {
  public:
    explicit ColourWorker(const ColourEngine& engine)
        : Worker(engine.graph()), engine_(engine), passes_(engine.problem_), search_(engine.problem_, engine.strings_) {
        if (engine.ensemble_) ensemble_ = std::make_unique<ColourEnsemble>(*engine.ensemble_, passes_, search_);
    }

    void decode(const ShotList& shots, const Request& request, const ChunkOutput& output) override {
        const auto decode_shot = [&](std::size_t shot, Span<const NodeId> defects) {
            try {
                const ShotProbabilities probabilities = request.probabilities(output.place_in_batch(shot));
                output.write(shot, solve(defects, request.options, {}, probabilities, want_of(output)));
            } catch (const Error&) {
                output.rethrow_for(shot);
            }
        };
        shots.for_each(decode_shot);
    }

    ColourWorker& solve(Span<const NodeId> defects, const DecodeOptions& /*options*/, const ShotWeights& /*weights*/,
                        const ShotProbabilities& probabilities, Want want) {
        passes_.match_once(defects, probabilities);
        const bool is_done = passes_.is_quiet() && !want.gaps && !want.weight;
        if (!is_done) passes_.match_again();
        if (ensemble_ && !is_done) {
            ensemble_->solve(want, answer_);
            return *this;
        }
        answer_.predict(engine_.problem_.parts, passes_.with_likely(passes_.correction()));
        if (want.gaps) {
            search_.begin(passes_.correction(), passes_.last_lengths());
            for (FaultId id = 0; id < answer_.gaps.size(); ++id) answer_.gaps[id] = search_.gap(id);
        }
        if (want.weight) {
            passes_.complete();
            answer_.weight = passes_.weight_of(passes_.correction());
        }
        return *this;
    }

    double weight() const { return answer_.weight; }

    void write_prediction(std::uint8_t* row, bool bit_packed) const {
        for (FaultId id = 0; id < answer_.prediction.size(); ++id) {
            if ((answer_.prediction[id] != 0) != (engine_.undetectable_[id] > 0.5)) flip_fault(row, bit_packed, id);
        }
    }

    void write_gaps(double max_gap, double* gaps) const {
        for (FaultId id = 0; id < answer_.gaps.size(); ++id)
            gaps[id] =
                std::min({answer_.gaps[id], std::abs(weight_of_probability(engine_.undetectable_[id])), max_gap});
    }

  private:
    const ColourEngine& engine_;
    ColourPasses passes_;
    LogicalSearch search_;
    std::unique_ptr<ColourEnsemble> ensemble_;
    ColourAnswer answer_;
};

ColourEngine::ColourEngine(const Graph& graph, Parts parts, const DecoderChoice& choice, std::size_t row_budget)
    : graph_(graph, weights_of(graph)),
      problem_(std::move(parts), choice.kind != DecoderKind::kMatching, row_budget),
      strings_(problem_),
      undetectable_(problem_.parts.num_observables) {
    if (choice.kind == DecoderKind::kEnsemble)
        ensemble_ = std::make_unique<ColourEnsemble::Plan>(problem_, strings_, choice);
    const Hypergraph& errors = problem_.parts.errors;
    for (std::size_t error = 0; error < errors.size(); ++error) {
        if (!errors.edges[error].empty()) continue;
        for (const FaultId id : errors.residuals[error])
            undetectable_[id] = either_probability(undetectable_[id], errors.probabilities[error]);
    }
}

std::size_t ColourEngine::prepare(const Request& /*request*/) const {
    return std::max<std::size_t>((1 << 13) / (graph_.topology.num_nodes() + 8), 1);
}

double ColourEngine::decode_one(const SingleShot& shot) const {
    return decode_one_with<ColourWorker>(shot);
}

std::unique_ptr<Worker> ColourEngine::make_worker() const {
    return std::make_unique<ColourWorker>(*this);
}

}  // namespace libmatching::detail

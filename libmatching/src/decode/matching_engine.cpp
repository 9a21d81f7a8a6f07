#include "decode/matching_engine.h"

#include <algorithm>

namespace libmatching::detail {

bool MatchingEngine::predicts_from(NodeId detector, const DecodeOptions& options) const {
    if (options.method != Method::kExact || problem_.observed_part.has(detector)) return true;
    // What is applied up front may be what makes the rest solvable.
    if (!problem_.starts_empty()) return true;
    return problem_.rule &&
           (problem_.implying_part.has(detector) || !problem_.rule->table().heralds.effects_of(detector).empty());
}

std::size_t MatchingEngine::prepare(const Request& request) const {
    const bool with_gaps = request.extras.gaps != nullptr;
    if (request.options.method == Method::kAllPairs) problem_.all_pairs();
    const bool is_slow = with_gaps && !problem_.gap_graph().races_alone();
    if (request.options.method != Method::kExact) return 1;
    const std::size_t bits_per_run = is_slow ? 1 << 12 : 1 << 16;
    return std::max<std::size_t>(bits_per_run / (problem_.graph.topology.num_nodes() + 8), 1);
}

ShotDecoder& MatchingEngine::MatchingWorker::solve(Span<const NodeId> defects, const DecodeOptions& options,
                                                   const ShotWeights& weights, Want want) {
    if (problem_.columns().empty() || !ColumnWeights::has_any(weights, problem_.columns().size())) {
        decoder_.solve(defects, options, weights, want);
        return decoder_;
    }
    if (!by_column_) by_column_ = std::make_unique<ByColumn>(problem_);
    by_column_->decoder.solve(defects, options, by_column_->weights.restate(weights), want);
    return by_column_->decoder;
}

void MatchingEngine::MatchingWorker::decode(const ShotList& shots, const Request& request, const RunOutput& output) {
    const DecodeOptions& options = request.options;
    const auto& shot_weights = request.extras.shot_weights;
    const Want want = want_of(output);
    std::size_t current = 0;
    const auto decode_plain = [&](std::size_t shot, Span<const NodeId> defects) {
        current = shot;
        decoder_.solve_plain(defects, want);
        output.write(shot, decoder_);
    };
    const auto decode_any = [&](std::size_t shot, Span<const NodeId> defects) {
        current = shot;
        output.write(shot, solve(defects, options,
                                 shot_weights ? shot_weights(output.place_in_batch(shot)) : ShotWeights{}, want));
    };
    try {
        if (!problem_.starts_empty() || shot_weights) return shots.for_each(decode_any);
        if (want.gaps && shots.num_fired < shots.num_shots) {
            decode_any(0, {});
            output.repeat_gaps(shots.num_shots);
        }
        if (options.method != Method::kExact || options.correlations ||
            (want.gaps && !problem_.gap_graph().races_alone())) {
            shots.for_each_fired(decode_any);
        } else {
            shots.for_each_fired(decode_plain);
        }
    } catch (const Error&) {
        output.rethrow_for(current);
    }
}

}  // namespace libmatching::detail

#include "decode/matching_engine.h"

#include <algorithm>

namespace libmatching::detail {

std::size_t MatchingEngine::prepare(const Request& request, const std::function<void()>& poll) const {
    const bool with_gaps = request.extras.gaps != nullptr;
    if (request.options.method == Method::kAllPairs) problem_.all_pairs.get(problem_.graph, poll);
    if (with_gaps) problem_.gap_graph.get(problem_.graph);
    if (request.options.method != Method::kExact) return 1;
    const std::size_t bits_per_run = with_gaps ? 1 << 12 : 1 << 16;
    return std::max<std::size_t>(bits_per_run / (problem_.graph.topology.num_nodes() + 8), 1);
}

ShotDecoder& MatchingEngine::MatchingWorker::solve(Span<const NodeId> defects, const DecodeOptions& options,
                                                   const ShotWeights& weights) {
    decoder_.solve(defects, options, weights);
    return decoder_;
}

void MatchingEngine::MatchingWorker::decode(const ShotList& shots, const Request& request, const RunOutput& output) {
    const DecodeOptions& options = request.options;
    const auto& shot_weights = request.extras.shot_weights;
    std::size_t current = 0;
    const auto decode_plain = [&](std::size_t shot, Span<const NodeId> defects) {
        current = shot;
        decoder_.solve_plain(defects);
        output.write(shot, decoder_);
    };
    const auto decode_any = [&](std::size_t shot, Span<const NodeId> defects) {
        current = shot;
        output.write(shot,
                     solve(defects, options, shot_weights ? shot_weights(output.place_in_batch(shot)) : ShotWeights{}));
    };
    try {
        if (!decoder_.starts_empty() || shot_weights || output.wants_gaps()) {
            shots.for_each(decode_any);
        } else if (options.method != Method::kExact || options.correlations) {
            shots.for_each_fired(decode_any);
        } else {
            shots.for_each_fired(decode_plain);
        }
    } catch (const Error&) {
        output.rethrow_for(current);
    }
}

}  // namespace libmatching::detail

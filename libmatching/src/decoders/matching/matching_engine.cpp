#include "decoders/matching/matching_engine.h"

#include <algorithm>

namespace libmatching::detail {

bool MatchingEngine::predicts_from(NodeId detector, const DecodeOptions& options) const {
    if (options.method != Method::kExact || problem_.observed_subgraph.has(detector)) return true;
    // What is applied up front may be what makes the rest solvable.
    if (!problem_.starts_empty()) return true;
    if (problem_.second_pass && problem_.implying_subgraph.has(detector)) return true;
    return problem_.rule && problem_.rule->has_effects(detector);
}

const std::vector<std::uint8_t>& MatchingEngine::nodes_read(const Request& request, bool with_weights) const {
    if (with_weights || request.extras.shot_weights || request.extras.shot_probabilities ||
        request.options.method != Method::kExact ||
        (request.extras.gaps != nullptr && !problem_.gap_graph().races_alone())) {
        return graph().is_read;
    }
    return read_for_predictions_.get([&] {
        std::vector<std::uint8_t> is_read = graph().is_read;
        // The other detectors are of no use unless they could leave a shot without a solution.
        for (NodeId node = 0; node < is_read.size(); ++node) {
            is_read[node] &= predicts_from(node, {}) || problem_.observed_subgraph.is_closed(node);
        }
        return is_read;
    });
}

std::size_t MatchingEngine::prepare(const Request& request) const {
    const bool with_gaps = request.extras.gaps != nullptr;
    if (request.options.method == Method::kAllPairs) problem_.all_pairs();
    const bool is_slow = with_gaps && !problem_.gap_graph().races_alone();
    if (request.options.method != Method::kExact) return 1;
    const std::size_t bits_per_chunk = is_slow ? 1 << 12 : 1 << 15;
    return std::max<std::size_t>(bits_per_chunk / (problem_.graph.topology.num_nodes() + 8), 1);
}

ShotDecoder& MatchingEngine::MatchingWorker::solve(Span<const NodeId> defects, const DecodeOptions& options,
                                                   const ShotWeights& weights, const ShotProbabilities& probabilities,
                                                   Want want) {
    decoder_.probabilities = probabilities;
    if (problem_.columns().empty() || !ColumnWeights::has_any(weights, problem_.columns().size())) {
        decoder_.solve(defects, options, weights, want);
        return decoder_;
    }
    if (!by_column_) by_column_ = std::make_unique<ByColumn>(problem_);
    by_column_->decoder.solve(defects, options, by_column_->weights.restate(weights), want);
    return by_column_->decoder;
}

template <class DecodeAlone>
void MatchingEngine::MatchingWorker::decode_together(const ShotList& shots, const Subgraph& subgraph,
                                                     const ChunkOutput& output, DecodeAlone decode_alone) {
    if (!chunk_decoder_) chunk_decoder_ = std::make_unique<ChunkDecoder>(problem_);
    const bool has_passes_alone = problem_.second_pass && !SecondPasses::suits(problem_);
    const auto left_over = has_passes_alone       ? chunk_decoder_->match_first_pass(shots)
                           : problem_.second_pass ? chunk_decoder_->decode_correlated(shots, output)
                                                  : chunk_decoder_->decode(shots, subgraph, output);
    const std::uint32_t* next = left_over.begin();
    // Shots go in order, so that an error is of the first that has one.
    const auto catch_up_to = [&](std::size_t end) {
        for (; next != left_over.end() && *next < end; ++next) decode_alone(*next, shots.defects_of(*next));
    };
    if (has_passes_alone) {
        chunk_decoder_->observed(shots).for_each_fired([&](std::uint32_t shot, Span<const NodeId> observed) {
            catch_up_to(shot);
            if (next != left_over.end() && *next == shot) return;
            current_ = shot;
            decoder_.solve_second_pass(observed, chunk_decoder_->edges_of(shot));
            output.write(shot, decoder_);
        });
    }
    catch_up_to(shots.num_shots);
}

void MatchingEngine::MatchingWorker::decode(const ShotList& shots, const Request& request, const ChunkOutput& output) {
    const DecodeOptions& options = request.options;
    const auto& shot_weights = request.extras.shot_weights;
    const Want want = want_of(output);
    // Mostly a plain shot lists no detector outside the observed subgraph, so there is nothing to select.
    const Subgraph& subgraph =
        want.weight || problem_.observed_subgraph.has_any_closed({shots.nodes.data(), shots.size})
            ? problem_.observed_subgraph
            : Subgraph::whole();
    const auto decode_plain = [&](std::size_t shot, Span<const NodeId> defects) {
        current_ = shot;
        decoder_.solve_plain(defects, subgraph, want);
        output.write(shot, decoder_);
    };
    const auto decode_any = [&](std::size_t shot, Span<const NodeId> defects) {
        current_ = shot;
        const std::size_t place = output.place_in_batch(shot);
        output.write(shot, solve(defects, options, shot_weights ? shot_weights(place) : ShotWeights{},
                                 request.probabilities(place), want));
    };
    try {
        if (!problem_.starts_empty() || shot_weights || request.extras.shot_probabilities)
            return shots.for_each(decode_any);
        if (want.gaps && shots.has_empty_shot()) {
            decode_any(0, {});
            output.repeat_gaps(shots.num_shots);
        }
        if (options.method != Method::kExact || (want.gaps && !problem_.gap_graph().races_alone())) {
            return shots.for_each_fired(decode_any);
        }
        // Gaps start from a shot's own duals, and the weight of a second pass needs all of the first.
        if (!want.gaps && !(options.correlations && want.weight) && ChunkDecoder::suits(problem_, shots)) {
            return decode_together(shots, subgraph, output, decode_any);
        }
        problem_.rule ? shots.for_each_fired(decode_any) : shots.for_each_fired(decode_plain);
    } catch (const Error&) {
        output.rethrow_for(current_);
    }
}

}  // namespace libmatching::detail

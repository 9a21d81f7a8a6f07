#include "decoders/matching/chunk_decoder.h"

#include <algorithm>
#include <numeric>

#include "matcher/blossom/equal_weight_solver.h"

namespace libmatching::detail {
namespace {

/// A shot with more has loops that are long enough, and alone it stays in the cache.
constexpr std::size_t kMaxDefectsPerShot = 40;

bool is_for_equal_weights(const Problem& problem, std::size_t num_defects) {
    return EqualWeightSolver::suits(problem.rows, problem.graph.topology.num_nodes(), num_defects);
}

}  // namespace

bool ChunkDecoder::suits(const Problem& problem, const ShotList& shots) {
    if (!problem.only_shortens()) return false;
    if (is_for_equal_weights(problem, shots.size / std::max<std::size_t>(shots.num_shots, 1))) return false;
    return shots.num_shots > 1 && shots.size <= kMaxDefectsPerShot * shots.num_shots && problem.rows.max_blocks() > 0 &&
           problem.starts_empty();
}

const ShotList& ChunkDecoder::select(const ShotList& shots, const Subgraph& subgraph) {
    if (!subgraph.is_whole()) selected_.select(shots, subgraph.has_node(), 1);
    return *(subgraph.is_whole() ? &shots : &selected_);
}

/// Starts a chunk, and leaves over the shots that have no solution outside the observed subgraph. So it does those that
/// alone would go to another solver, where a tie may fall another way.
void ChunkDecoder::check_rest(const ShotList& shots) {
    left_over_.clear();
    if (is_for_equal_weights(problem_, shots.size)) {
        shots.for_each_fired([&](std::uint32_t shot, Span<const NodeId> defects) {
            if (is_for_equal_weights(problem_, defects.size())) left_over_.push_back(shot);
        });
    }
    if (!problem_.observed_subgraph.has_any_closed({shots.nodes.data(), shots.size})) return;
    shots.for_each_fired([&](std::uint32_t shot, Span<const NodeId> defects) {
        if (!problem_.observed_subgraph.can_match_rest(defects, is_odd_)) left_over_.push_back(shot);
    });
}

Span<const std::uint32_t> ChunkDecoder::sorted_left_over() {
    std::sort(left_over_.begin(), left_over_.end());
    left_over_.erase(std::unique(left_over_.begin(), left_over_.end()), left_over_.end());
    return left_over_;
}

Span<const std::uint32_t> ChunkDecoder::decode(const ShotList& shots, const Subgraph& subgraph,
                                               const ChunkOutput& output) {
    const FrozenGraph& graph = problem_.graph;
    check_rest(shots);
    solver_.solve(select(shots, subgraph), left_over_);
    if (graph.fits_mask()) {
        masks_.assign(shots.num_shots, 0);
        solver_.write_fault_masks(masks_.data());
        output.write_masks(masks_);
    } else {
        solver_.for_each_edge([&](std::uint32_t shot, EdgeId edge) { output.flip(shot, graph.faults[edge]); });
    }
    if (output.wants_weights()) {
        lengths_.assign(shots.num_shots, 0);
        solver_.add_lengths(lengths_.data());
        if (!subgraph.is_whole()) {
            selected_.select(shots, subgraph.has_node(), 0);
            solver_.solve(selected_, left_over_);
            solver_.add_lengths(lengths_.data());
        }
        for (std::size_t shot = 0; shot < shots.num_shots; ++shot)
            output.write_weight(shot, graph.weights.scale.to_real(lengths_[shot]));
    }
    for (const std::uint32_t shot : left_over_) output.clear_prediction(shot);
    return sorted_left_over();
}

Span<const std::uint32_t> ChunkDecoder::decode_correlated(const ShotList& shots, const ChunkOutput& output) {
    if (!second_passes_) second_passes_ = std::make_unique<SecondPasses>(problem_);
    check_rest(shots);
    solver_.solve(select(shots, problem_.implying_subgraph), left_over_);
    causes_.clear();
    solver_.for_each_edge([&](std::uint32_t shot, EdgeId edge) { causes_.emplace_back() = {shot, edge}; });
    masks_.assign(shots.num_shots, 0);
    second_passes_->solve(observed(shots), causes_, masks_.data(), left_over_);
    for (const std::uint32_t shot : left_over_) masks_[shot] = 0;
    output.write_masks(masks_);
    return sorted_left_over();
}

Span<const std::uint32_t> ChunkDecoder::match_first_pass(const ShotList& shots) {
    check_rest(shots);
    solver_.solve(select(shots, problem_.implying_subgraph), left_over_);
    edges_.clear();
    edge_starts_.assign(shots.num_shots + 1, 0);
    solver_.for_each_edge([&](std::uint32_t shot, EdgeId edge) {
        edges_.push_back(edge);
        ++edge_starts_[std::size_t{shot} + 1];
    });
    std::partial_sum(edge_starts_.begin(), edge_starts_.end(), edge_starts_.begin());
    return sorted_left_over();
}

}  // namespace libmatching::detail

#include "decode/shot_decoder.h"

#include <cmath>

#include "util/message.h"
#include "util/packed_bits.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

void flip_fault(std::uint8_t* row, bool bit_packed, FaultId id) {
    if (bit_packed) return flip_bit(row, id);
    row[id] ^= 1;
}

}  // namespace

ShotDecoder::ShotDecoder(const Problem& problem)
    : problem_(problem), graph_(problem.graph), exact_(graph_, problem.rows), weights_(&graph_.weights) {
    if (problem.rule && problem.second_pass)
        passes_ = std::make_unique<PassWeights>(graph_, *problem.rule, *problem.second_pass);
    if (problem.lifting) lifter_ = std::make_unique<Lifter>(*problem.lifting);
}

bool ShotDecoder::starts_empty() const {
    const auto& second = problem_.second_pass;
    const auto& lifting = problem_.lifting;
    return graph_.weights.flipped_edges.empty() && (!second || second->weights.flipped_edges.empty()) &&
           (!lifting || (lifting->likely_edges.empty() && lifting->likely_residual.empty())) &&
           graph_.fixed.detectors.empty() && graph_.fixed.observables.empty() && graph_.fixed_weight == 0;
}

void ShotDecoder::fail(NodeId stranded) {
    throw NoSolution(message("No perfect matching could be found: detector ", stranded,
                             " is in a part of the graph with an odd number of defects and no way to the boundary"));
}

void ShotDecoder::solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& shot_weights) {
    if (!graph_.fixed.detectors.empty()) {
        sum_of_sorted(defects, graph_.fixed.detectors, after_fixed_);
        defects = after_fixed_;
    }
    defects_ = defects;
    if (options.correlations) return match_twice(options, shot_weights);
    weights_ = &graph_.weights;
    if (has_changes(shot_weights)) {
        if (!changed_) changed_ = std::make_unique<ChangedWeights>(graph_.topology, graph_.weights);
        changed_->reset();
        changed_->apply(shot_weights);
        weights_ = &changed_->weights();
    }
    match(options);
}

void ShotDecoder::match_twice(const DecodeOptions& options, const ShotWeights& shot_weights) {
    weights_ = &passes_->first_pass(defects_, shot_weights);
    match(options);
    if (weights_->flipped_edges.empty()) {
        edges_.clear();
        for_each_path_edge([&](EdgeId edge) { edges_.push_back(edge); });
    } else {
        find_correction(edges_);
    }
    weights_ = &passes_->second_pass(edges_);
    match(options);
}

void ShotDecoder::match(const DecodeOptions& options) {
    nodes_ = defects_;
    if (!weights_->flipped_nodes.empty()) {
        sum_of_sorted(defects_, weights_->flipped_nodes, after_flips_);
        nodes_ = after_flips_;
    }
    const bool own_weights = weights_ == &graph_.weights;
    const Distance* lengths = weights_->lengths.data();
    by_reference_ = options.method != Method::kExact;
    if (!by_reference_) {
        if (!(own_weights ? exact_.solve(nodes_) : exact_.solve(nodes_, lengths))) fail(exact_.stranded_node());
        return;
    }
    if (options.method == Method::kAllPairs && !own_weights) {
        throw InvalidInput("the all-pairs method stores distances, so it cannot take per-shot weights");
    }
    if (!reference_) reference_ = std::make_unique<ReferenceSolver>(graph_.topology);
    const bool solved = options.method == Method::kLocal
                            ? reference_->solve_local(nodes_, lengths, options.num_neighbours)
                            : reference_->solve_all_pairs(nodes_, lengths, problem_.all_pairs());
    if (!solved) fail(reference_->stranded_node());
}

void ShotDecoder::write_prediction(std::uint8_t* row, bool bit_packed) {
    const auto flip = [&](FaultId id) { flip_fault(row, bit_packed, id); };
    const auto flip_edge = [&](EdgeId edge) {
        for (const FaultId id : graph_.faults[edge]) flip(id);
    };
    if (graph_.fits_mask() && !by_reference_) {
        std::uint64_t mask = exact_.fault_mask();
        const unsigned step = bit_packed ? 8 : 1;
        for (std::size_t bit = 0, i = 0; bit < graph_.num_fault_ids; bit += step, mask >>= step) {
            row[i++] = static_cast<std::uint8_t>(mask & ((1U << step) - 1));
        }
    } else {
        for_each_path_edge(flip_edge);
    }
    for (const EdgeId edge : weights_->flipped_edges) flip_edge(edge);
    for (const FaultId id : graph_.fixed.observables) flip(id);
    if (lifter_) flip_lifted(row, bit_packed);
}

/// Turns the fault ids of the edges into the observables of the errors that they stand for.
void ShotDecoder::flip_lifted(std::uint8_t* row, bool bit_packed) {
    find_correction(edges_);
    for (const FaultId id : lifter_->lift(edges_)) flip_fault(row, bit_packed, id);
}

void ShotDecoder::write_gaps(double* gaps) {
    // At low error rates many shots are empty, and their gaps take the longest to find.
    const bool is_empty = defects_.empty() && weights_ == &graph_.weights;
    if (is_empty && !gaps_of_empty_shot_.empty()) {
        std::copy(gaps_of_empty_shot_.begin(), gaps_of_empty_shot_.end(), gaps);
        return;
    }
    if (!gaps_) gaps_ = std::make_unique<GapSolver>(problem_.gap_graph());
    find_correction(edges_);
    const Span<const EdgeId> lifted = lifter_ ? lifter_->ambiguous_edges() : Span<const EdgeId>();
    gaps_->find_gaps({defects_, *weights_, edges_, length(), lifted}, gaps);
    if (lifter_) lifter_->lower_gaps(gaps);
    if (is_empty) gaps_of_empty_shot_.assign(gaps, gaps + graph_.num_fault_ids);
}

void ShotDecoder::find_correction(std::vector<EdgeId>& edges) {
    edges = weights_->flipped_edges;
    for_each_path_edge([&](EdgeId edge) { edges.push_back(edge); });
    cancel_pairs(edges);
}

void ShotDecoder::write_edges(std::vector<EdgeId>& edges) {
    find_correction(edges);
    if (problem_.variants.empty()) return;
    for (EdgeId& edge : edges) edge = problem_.variants[edge].edge;
    edges.erase(std::remove(edges.begin(), edges.end(), kNoEdge), edges.end());
    cancel_pairs(edges);
}

void ShotDecoder::write_pairs(std::vector<std::pair<NodeId, NodeId>>& pairs) {
    if (!weights_->flipped_edges.empty() || !graph_.fixed.detectors.empty()) {
        throw InvalidInput("with negative weights a correction is more than pairs of defects; decode to edges instead");
    }
    pairs.clear();
    const auto add = [&](NodeId u, NodeId v) { pairs.emplace_back(std::min(u, v), std::max(u, v)); };
    if (by_reference_) {
        reference_->for_each_pair(add);
    } else {
        exact_.for_each_pair(add);
    }
    std::sort(pairs.begin(), pairs.end());
}

}  // namespace libmatching::detail

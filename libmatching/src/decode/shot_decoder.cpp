#include "decode/shot_decoder.h"

#include <cmath>

#include "graph/message.h"
#include "graph/packed_bits.h"
#include "graph/parity.h"

namespace libmatching::detail {

ShotDecoder::ShotDecoder(const Problem& problem)
    : problem_(problem), graph_(problem.graph), exact_(graph_, problem.rows), weights_(&graph_.weights) {}

bool ShotDecoder::is_plain(const DecodeOptions& options) const {
    return options.method == Method::kExact && !options.correlations && graph_.weights.flipped_edges.empty() &&
           graph_.fixed.detectors.empty() && graph_.fixed.observables.empty() && graph_.fixed_weight == 0;
}

void ShotDecoder::fail(NodeId stranded) {
    throw NoSolution(message("No perfect matching could be found: detector ", stranded,
                             " is in a part of the graph with an odd number of defects and no way to the boundary"));
}

void ShotDecoder::solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& shot_weights) {
    weights_ = &graph_.weights;
    if (!shot_weights.edge_weights.empty() || !shot_weights.reweights.empty() || !shot_weights.erasures.empty()) {
        change_weights().apply(shot_weights);
    }
    if (!graph_.fixed.detectors.empty()) {
        sum_of_sorted(defects, graph_.fixed.detectors, after_fixed_);
        defects = after_fixed_;
    }
    match(defects, options);
    if (options.correlations) {
        apply_implications();
        if (weights_ != &graph_.weights) match(defects, options);
    }
}

ChangedWeights& ShotDecoder::change_weights() {
    if (!changed_) changed_ = std::make_unique<ChangedWeights>(graph_);
    if (weights_ == &graph_.weights) changed_->reset();
    weights_ = &changed_->weights();
    return *changed_;
}

void ShotDecoder::match(Span<const NodeId> defects, const DecodeOptions& options) {
    nodes_ = defects;
    if (!weights_->flipped_nodes.empty()) {
        sum_of_sorted(defects, weights_->flipped_nodes, after_flips_);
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
                            : reference_->solve_all_pairs(nodes_, lengths, problem_.all_pairs.get(graph_, nullptr));
    if (!solved) fail(reference_->stranded_node());
}

/// Lowers the weights of the edges that tend to occur together with those of the first pass.
void ShotDecoder::apply_implications() {
    const bool own_weights = weights_ == &graph_.weights;
    if (weights_->flipped_edges.empty()) {
        edges_.clear();
        for_each_path_edge([&](EdgeId edge) { edges_.push_back(edge); });
    } else {
        write_edges(edges_);
    }
    if (edges_.empty()) return;
    ChangedWeights& changed = change_weights();
    if (own_weights) {
        for (const EdgeId cause : edges_) {
            for (const auto& [length, edge] : problem_.implications[cause]) changed.shorten(edge, length);
        }
        return;
    }
    for (const EdgeId cause : edges_) {
        for (const auto& [length, edge] : problem_.implications[cause]) {
            const double weight = graph_.weights.scale.to_real(length);
            if (weight < weights_->real[edge] && !std::isinf(weights_->real[edge])) changed.set(edge, weight);
        }
    }
    changed.commit();
}

void ShotDecoder::write_prediction(std::uint8_t* row, bool bit_packed) {
    const auto flip = [&](FaultId id) {
        if (bit_packed) return flip_bit(row, id);
        row[id] ^= 1;
    };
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
}

void ShotDecoder::write_gaps(double* gaps) {
    if (!gaps_) gaps_ = std::make_unique<GapSolver>(problem_.gap_graph.get(graph_));
    edges_.clear();
    for_each_path_edge([&](EdgeId edge) { edges_.push_back(edge); });
    gaps_->find_gaps(nodes_, *weights_, edges_, length(), gaps);
}

void ShotDecoder::write_edges(std::vector<EdgeId>& edges) {
    edges = weights_->flipped_edges;
    for_each_path_edge([&](EdgeId edge) { edges.push_back(edge); });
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

#include "decoders/matching/shot_decoder.h"

#include <cmath>
#include <limits>

#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {

namespace {

/// The edges that need their weights, if the subgraph is what a prediction needs matched.
const Subgraph& to_weigh(const Subgraph* subgraph, const DecodeOptions& options, Want want) {
    return want.whole_graph() || options.method != Method::kExact ? Subgraph::whole() : *subgraph;
}

}  // namespace

ShotDecoder::ShotDecoder(const Problem& problem)
    : problem_(problem), graph_(problem.graph), matcher_(problem), weights_(&graph_.weights) {
    if (problem.rule) passes_ = std::make_unique<PassWeights>(graph_, *problem.rule, problem.second_pass.get());
    if (problem.lifting) lifter_ = std::make_unique<Lifter>(*problem.lifting);
}

void ShotDecoder::solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& shot_weights,
                        Want want) {
    if (!graph_.fixed.detectors.empty()) {
        sum_of_sorted(defects, graph_.fixed.detectors, after_fixed_);
        defects = after_fixed_;
    }
    defects_ = defects;
    has_edges_ = want.edges =
        want.edges || (want.gaps && (options.method != Method::kExact || !problem_.gap_graph().races_alone()));
    if (passes_) begin_passes(shot_weights, to_weigh(&problem_.observed_subgraph, options, want));
    if (options.correlations) return match_twice(options, want);
    weights_ = &graph_.weights;
    if (passes_) {
        weights_ = &passes_->first_pass(to_weigh(&problem_.observed_subgraph, options, want));
    } else if (has_changes(shot_weights)) {
        if (!changed_) changed_ = std::make_unique<ChangedWeights>(graph_.topology, graph_.weights);
        changed_->reset();
        changed_->apply(shot_weights);
        weights_ = &changed_->weights();
    }
    match(options, problem_.observed_subgraph, want);
}

void ShotDecoder::begin_passes(const ShotWeights& shot_weights, const Subgraph& matched) {
    const auto& some = problem_.observed_changes;
    passes_->begin(defects_, shot_weights, probabilities, some && !matched.is_whole() ? &*some : nullptr);
    if (lifter_ && passes_->errors() != nullptr) lift_by(passes_->errors()->written());
}

void ShotDecoder::match_twice(const DecodeOptions& options, Want want) {
    weights_ = &passes_->first_pass(to_weigh(&problem_.implying_subgraph, options, want));
    if (!needs_two_passes(options, want)) return match(options, problem_.observed_subgraph, want);
    match(options, problem_.implying_subgraph, {false, false, want.whole_graph()});
    if (weights_->flipped_edges.empty()) {
        first_pass_edges_.clear();
        matcher_.for_each_edge([&](EdgeId edge) { first_pass_edges_.push_back(edge); });
    } else {
        find_correction(first_pass_edges_);
    }
    first_pass_edges_.insert(first_pass_edges_.end(), earlier_.begin(), earlier_.end());
    weights_ = &passes_->second_pass(first_pass_edges_, to_weigh(&problem_.observed_subgraph, options, want));
    match(options, problem_.observed_subgraph, want);
}

double ShotDecoder::complete(std::vector<EdgeId>& edges) {
    if (has_edges_) {
        find_correction(edges);
        return weight();
    }
    edges.clear();
    matcher_.for_each_edge([&](EdgeId edge) { edges.push_back(edge); });
    const double observed_weight = weights_->scale.to_real(matcher_.subgraph_length());
    // The rest of the first pass implies nothing where the observables are, so their second pass stands.
    weights_ = &passes_->first_pass(Subgraph::whole());
    matcher_.add_rest(nodes_to_match(), *weights_, problem_.implying_subgraph, first_pass_edges_);
    if (!weights_->flipped_edges.empty()) cancel_pairs(first_pass_edges_);
    weights_ = &passes_->second_pass(first_pass_edges_, Subgraph::whole());
    const Distance rest = matcher_.add_rest(nodes_to_match(), *weights_, problem_.observed_subgraph, edges);
    edges.insert(edges.end(), weights_->flipped_edges.begin(), weights_->flipped_edges.end());
    cancel_pairs(edges);
    return observed_weight + weights_->scale.to_real(rest) + weights_->flipped_weight + graph_.fixed_weight;
}

void ShotDecoder::solve_second_pass(Span<const NodeId> observed, Span<const EdgeId> found) {
    passes_->begin_usual();
    weights_ = &passes_->second_pass(found, problem_.observed_subgraph);
    matcher_.match_exactly(observed, *weights_, Subgraph::whole(), {});
}

/// With no defect where the observables are, and no negative weight, the prediction is empty under any weights.
bool ShotDecoder::needs_two_passes(const DecodeOptions& options, Want want) const {
    return want.whole_graph() || want.gaps || options.method != Method::kExact || !passes_->stays_positive() ||
           std::any_of(defects_.begin(), defects_.end(),
                       [&](NodeId node) { return problem_.observed_subgraph.has(node); });
}

inline Span<const NodeId> ShotDecoder::nodes_to_match() {
    if (weights_->flipped_nodes.empty()) return defects_;
    sum_of_sorted(defects_, weights_->flipped_nodes, after_flips_);
    return after_flips_;
}

void ShotDecoder::match(const DecodeOptions& options, const Subgraph& subgraph, Want want) {
    const Span<const NodeId> nodes = nodes_to_match();
    if (options.method == Method::kExact) return matcher_.match_exactly(nodes, *weights_, subgraph, want);
    matcher_.match_by_reference(nodes, *weights_, options);
}

void ShotDecoder::write_prediction(std::uint8_t* row, bool bit_packed) {
    const auto flip = [&](FaultId id) { flip_fault(row, bit_packed, id); };
    const auto flip_edge = [&](EdgeId edge) {
        for (const FaultId id : graph_.faults[edge]) flip(id);
    };
    if (matcher_.has_fault_mask()) {
        write_fault_mask(row, bit_packed, matcher_.fault_mask(), graph_.num_fault_ids);
    } else {
        matcher_.for_each_edge(flip_edge);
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

void ShotDecoder::write_gaps(double max_gap, double* gaps) {
    // At low error rates many shots are empty, and their gaps take the longest to find without a race.
    if (!has_edges_ || !defects_.empty() || weights_ != &graph_.weights) return find_gaps(max_gap, gaps);
    if (gaps_of_empty_shot_.empty()) {
        gaps_of_empty_shot_.resize(graph_.num_fault_ids);
        find_gaps(std::numeric_limits<double>::infinity(), gaps_of_empty_shot_.data());
    }
    for (const double gap : gaps_of_empty_shot_) *gaps++ = std::min(gap, max_gap);
}

void ShotDecoder::find_gaps(double max_gap, double* gaps) {
    if (!gaps_) gaps_ = std::make_unique<GapSolver>(problem_.gap_graph());
    ChangedWeights* const changed = passes_ ? passes_->last_weights() : changed_.get();
    const bool only_shortens = changed != nullptr && weights_ == &changed->weights() && changed->list_as_shortenings();
    const bool is_usual = only_shortens || (!problem_.second_pass && weights_ == &graph_.weights);
    GapSolver::Solved solved{defects_, *weights_, is_usual, {}, matcher_.exact_solver(), {}, {}};
    if (only_shortens) solved.shortenings = changed->shortenings();
    if (has_edges_) {
        find_correction(edges_);
        solved.correction = edges_;
    }
    if (lifter_) solved.settled = lifter_->ambiguous_edges();
    gaps_->find_gaps(solved, max_gap, gaps);
    if (lifter_) lifter_->lower_gaps(gaps);
}

void ShotDecoder::find_correction(std::vector<EdgeId>& edges) {
    edges.clear();
    for_each_edge([&](EdgeId edge) { edges.push_back(edge); });
    cancel_pairs(edges);
}

void ShotDecoder::write_edges(std::vector<EdgeId>& edges) {
    find_correction(edges);
    if (problem_.parallel_errors.empty()) return;
    for (EdgeId& edge : edges) edge = problem_.parallel_errors[edge].edge;
    edges.erase(std::remove(edges.begin(), edges.end(), kNoEdge), edges.end());
    cancel_pairs(edges);
}

void ShotDecoder::write_pairs(std::vector<std::pair<NodeId, NodeId>>& pairs) {
    if (!weights_->flipped_edges.empty() || !graph_.fixed.detectors.empty()) {
        throw InvalidInput("with negative weights a correction is more than pairs of defects; decode to edges instead");
    }
    matcher_.write_pairs(pairs);
}

}  // namespace libmatching::detail

#include "decoders/matching/resuming_decoder.h"

#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// A weight of 1 mostly has a length of 2^33. So a tie is left once in a million, and a class that is lighter by 0.001
/// still wins.
constexpr int kDitherBits = 20;

}  // namespace

bool ResumingDecoder::suits(const Problem& problem) {
    return problem.only_shortens() && problem.starts_empty() && !problem.lifting && problem.graph.fits_mask();
}

ResumingDecoder::ResumingDecoder(const Problem& problem, Random& random)
    : problem_(problem),
      own_lengths_(problem.second_pass ? problem.second_pass->weights.lengths : problem.graph.weights.lengths),
      dithers_(own_lengths_.size()),
      lengths_(own_lengths_),
      solver_(problem.graph.topology),
      first_solver_(problem.graph, problem.rows),
      is_found_(own_lengths_.size()),
      last_used_(own_lengths_.size()) {
    for (EdgeId edge = 0; edge < lengths_.size(); ++edge) {
        dithers_[edge] = 2 * static_cast<Distance>(1 + (random() >> (64 - kDitherBits)));
        lengths_[edge] += dithers_[edge];
    }
}

std::optional<std::uint64_t> ResumingDecoder::start(Span<const NodeId> defects) {
    kept_ = {};
    solver_.start({}, lengths_);
    const std::optional<std::uint64_t> mask = change(defects);
    keep();
    return mask;
}

std::optional<std::uint64_t> ResumingDecoder::change(Span<const NodeId> toggled) {
    selected_.clear();
    for (const NodeId node : toggled) {
        if (problem_.observed_subgraph.has(node)) solver_.toggle(node);
        if (problem_.second_pass && problem_.implying_subgraph.has(node)) selected_.push_back(node);
    }
    has_first_pass_changed_ = !selected_.empty();
    const bool has_first_pass = !has_first_pass_changed_ || match_first_pass();
    if (!solver_.repair() || !has_first_pass) return std::nullopt;
    return fault_mask();
}

/// From nothing, so that paths of equal weight fall as they do for the decoder. The second pass depends on which.
bool ResumingDecoder::match_first_pass() {
    sum_of_sorted(kept_.defects, selected_, changed_.defects);
    changed_.edges.clear();
    if (!first_solver_.solve(changed_.defects)) return false;
    first_solver_.for_each_edge([&](EdgeId edge) { changed_.edges.push_back(edge); });
    follow_first_pass();
    return true;
}

/// Sets the lengths of the edges that are implied by one that the first pass has gained or lost.
void ResumingDecoder::follow_first_pass() {
    for (const EdgeId cause : kept_.edges) is_found_[cause] |= 1;
    for (const EdgeId cause : changed_.edges) {
        is_found_[cause] |= 2;
        for (const auto& [length, edge] : implied_by(cause))
            lengths_[edge] = std::min(lengths_[edge], length + dithers_[edge]);
    }
    for (const std::vector<EdgeId>* causes : {&kept_.edges, &changed_.edges}) {
        for (const EdgeId cause : *causes) {
            if (std::exchange(is_found_[cause], 0) % 3 == 0) continue;
            for (const Shortening& each : implied_by(cause)) solver_.set_length(each.edge, lengths_[each.edge]);
        }
    }
    for (const EdgeId cause : changed_.edges) {
        for (const auto& [length, edge] : implied_by(cause)) lengths_[edge] = own_lengths_[edge] + dithers_[edge];
    }
}

std::uint64_t ResumingDecoder::fault_mask() {
    std::uint64_t mask = 0;
    ++num_corrections_;
    solver_.for_each_edge([&](EdgeId edge) {
        mask ^= problem_.graph.masks[edge];
        last_used_[edge] = num_corrections_;
    });
    return mask;
}

void ResumingDecoder::keep() {
    solver_.keep();
    if (has_first_pass_changed_) std::swap(kept_, changed_);
}

void ResumingDecoder::undo() {
    solver_.undo();
}

}  // namespace libmatching::detail

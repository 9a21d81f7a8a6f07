#include "model/errors/lifting.h"

#include <algorithm>
#include <limits>
#include <tuple>

#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// What an edge costs if no error accounts for it: more than any errors that could.
constexpr double kUnexplained = 1e6;
constexpr FaultId kNoObservable = UINT32_MAX;

double weight_of(double probability) {
    return std::min(std::abs(weight_of_probability(probability)), kUnexplained);
}

}  // namespace

Lifting::Lifting(const Hypergraph& hypergraph)
    : errors(hypergraph), errors_by_first(hypergraph.errors_by_first_edge()), is_ambiguous(hypergraph.num_edges) {
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const Span<const EdgeId> edges = errors.edges[error];
        const Span<const FaultId> residual = errors.residuals[error];
        weights.push_back(weight_of(errors.probabilities[error]));
        for (const EdgeId edge : edges) is_ambiguous[edge] |= static_cast<std::uint8_t>(!residual.empty());
        if (errors.probabilities[error] <= 0.5) continue;
        likely_edges.insert(likely_edges.end(), edges.begin(), edges.end());
        likely_residual.insert(likely_residual.end(), residual.begin(), residual.end());
    }
    cancel_pairs(likely_edges);
    cancel_pairs(likely_residual);
}

void Lifter::reweigh(const ChangedValues<double>& probabilities) {
    weights_.reset();
    likely_edges_ = lifting_.likely_edges;
    likely_residual_ = lifting_.likely_residual;
    for (const std::uint32_t error : probabilities.changed()) {
        weights_.change(error) = weight_of(probabilities[error]);
        if ((probabilities[error] > 0.5) == (lifting_.errors.probabilities[error] > 0.5)) continue;
        for (const EdgeId edge : lifting_.errors.edges[error]) likely_edges_.push_back(edge);
        for (const FaultId id : lifting_.errors.residuals[error]) likely_residual_.push_back(id);
    }
    cancel_pairs(likely_edges_);
    cancel_pairs(likely_residual_);
}

Span<const FaultId> Lifter::lift(Span<const EdgeId> edges) {
    sum_of_sorted(edges, likely_edges_, edges_);
    edges_.erase(std::lower_bound(edges_.begin(), edges_.end(), place_.size()), edges_.end());  // Added by edits.
    ambiguous_.clear();
    std::copy_if(edges_.begin(), edges_.end(), std::back_inserter(ambiguous_),
                 [&](EdgeId edge) { return lifting_.is_ambiguous[edge] != 0; });
    candidates_.clear();
    residual_ = likely_residual_;
    if (ambiguous_.empty()) return residual_;

    for (std::uint32_t place = 0; place < edges_.size(); ++place) place_[edges_[place]] = place;
    find_candidates();
    form_blocks();
    for (const EdgeId edge : edges_) place_[edge] = kAbsent;

    for_each_ambiguous_block([&](Block block) {
        for (std::uint32_t left = search(block, kNoObservable); left != 0;) {
            const Candidate* const chosen = covers_[left].first;
            left &= chosen == nullptr ? left - 1 : ~chosen->mask;
            if (chosen == nullptr) continue;
            for (const FaultId id : lifting_.errors.residuals[chosen->error]) residual_.push_back(id);
        }
    });
    cancel_pairs(residual_);
    return residual_;
}

void Lifter::lower_gaps(double* gaps) {
    for_each_ambiguous_block([&](Block block) {
        tracked_.clear();
        for (const Candidate& candidate : block) {
            for (const FaultId id : lifting_.errors.residuals[candidate.error]) tracked_.push_back(id);
        }
        std::sort(tracked_.begin(), tracked_.end());
        tracked_.erase(std::unique(tracked_.begin(), tracked_.end()), tracked_.end());
        for (const FaultId id : tracked_) {
            const std::uint32_t all = search(block, id);
            const double gap = std::abs(covers_[all].weights[0] - covers_[all].weights[1]);
            if (gap < kUnexplained / 2 && gap < gaps[id]) gaps[id] = gap;
        }
    });
}

void Lifter::find_candidates() {
    const auto is_present = [&](EdgeId edge) { return place_[edge] != kAbsent; };
    lone_weights_.assign(edges_.size(), kUnexplained);
    for (const EdgeId first : edges_) {
        for (const std::uint32_t error : lifting_.errors_by_first[first]) {
            const Span<const EdgeId> edges = lifting_.errors.edges[error];
            if (!std::all_of(edges.begin(), edges.end(), is_present)) continue;
            candidates_.push_back({error, -weights_[error], 0, 0});
            double& lone = lone_weights_[place_[first]];
            if (edges.size() == 1) lone = std::min(lone, weights_[error]);
        }
    }
    for (Candidate& candidate : candidates_) {
        for (const EdgeId edge : lifting_.errors.edges[candidate.error])
            candidate.saving += lone_weights_[place_[edge]];
    }
}

/// Sorts the candidates by block, and drops those that would make one too large.
void Lifter::form_blocks() {
    std::sort(candidates_.begin(), candidates_.end(), [](const Candidate& a, const Candidate& b) {
        return std::tie(b.saving, a.error) < std::tie(a.saving, b.error);
    });
    blocks_.reset(edges_.size());
    sizes_.assign(edges_.size(), 1);
    std::size_t kept = 0;
    for (const Candidate& candidate : candidates_) {
        roots_.clear();
        for (const EdgeId edge : lifting_.errors.edges[candidate.error]) roots_.push_back(blocks_.find(place_[edge]));
        std::sort(roots_.begin(), roots_.end());
        roots_.erase(std::unique(roots_.begin(), roots_.end()), roots_.end());
        std::uint32_t size = 0;
        for (const std::uint32_t root : roots_) size += sizes_[root];
        if (size > kMaxBlockSize) continue;
        for (const std::uint32_t root : roots_) blocks_.unite(root, roots_[0]);
        sizes_[roots_[0]] = size;
        candidates_[kept++] = candidate;
    }
    candidates_.resize(kept);

    bits_.resize(edges_.size());
    for (std::uint32_t place = 0; place < edges_.size(); ++place) bits_[place] = 1U << --sizes_[blocks_.find(place)];
    for (Candidate& candidate : candidates_) {
        const Span<const EdgeId> edges = lifting_.errors.edges[candidate.error];
        candidate.block = blocks_.find(place_[edges[0]]);
        for (const EdgeId edge : edges) candidate.mask |= bits_[place_[edge]];
    }
    std::sort(candidates_.begin(), candidates_.end(), [](const Candidate& a, const Candidate& b) {
        return std::tie(a.block, a.error) < std::tie(b.block, b.error);
    });
}

template <class Visit>
void Lifter::for_each_ambiguous_block(Visit visit) {
    const auto has_residual = [&](const Candidate& each) { return !lifting_.errors.residuals[each.error].empty(); };
    for (auto first = candidates_.begin(); first != candidates_.end();) {
        const auto end =
            std::find_if(first, candidates_.end(), [&](const Candidate& each) { return each.block != first->block; });
        if (std::any_of(first, end, has_residual)) visit(Block(&*first, static_cast<std::size_t>(end - first)));
        first = end;
    }
}

/// Fills `covers_` for the whole of a block, and returns its mask.
std::uint32_t Lifter::search(Block block, FaultId tracked) {
    std::uint32_t all = 0;
    for (const Candidate& candidate : block) all |= candidate.mask;
    covers_.assign(std::size_t{all} + 1, {{kInfinity, kInfinity}, nullptr, false});
    covers_[0] = {{0, kInfinity}, nullptr, true};
    cover(block, tracked, all);
    return all;
}

const Lifter::Cover& Lifter::cover(Block block, FaultId tracked, std::uint32_t mask) {
    Cover& best = covers_[mask];
    if (std::exchange(best.is_known, true)) return best;
    const auto consider = [&](const Candidate* first, std::uint32_t left, double weight, bool flips) {
        const std::array<double, 2>& rest = cover(block, tracked, left).weights;
        if (weight + std::min(rest[0], rest[1]) < std::min(best.weights[0], best.weights[1])) best.first = first;
        for (const bool parity : {false, true}) {
            best.weights[parity] = std::min(best.weights[parity], weight + rest[parity != flips]);
        }
    };
    const std::uint32_t first_edge = mask & ~(mask - 1);
    consider(nullptr, mask ^ first_edge, kUnexplained, false);
    for (const Candidate& candidate : block) {
        if ((candidate.mask & first_edge) == 0 || (candidate.mask & ~mask) != 0) continue;
        const Span<const FaultId> residual = lifting_.errors.residuals[candidate.error];
        consider(&candidate, mask ^ candidate.mask, weights_[candidate.error],
                 std::binary_search(residual.begin(), residual.end(), tracked));
    }
    return best;
}

}  // namespace libmatching::detail

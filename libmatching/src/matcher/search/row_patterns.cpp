#include "matcher/search/row_patterns.h"

namespace libmatching::detail {
namespace {

// Upper estimates of what the containers take for an entry.
constexpr std::size_t kBytesPerKind = 48;
constexpr std::size_t kBytesPerPattern = 160;

}  // namespace

RowPatterns::RowPatterns(const FrozenGraph& graph, const BoundaryPaths& boundary_paths, std::size_t budget_bytes)
    : graph_(graph),
      boundary_paths_(boundary_paths),
      bytes_left_(budget_bytes),
      kinds_(boundary_paths.distances.size(), kNone),
      patterns_(1) {}

std::uint32_t RowPatterns::classify(NodeId node) {
    std::uint64_t hash = 0;
    for (const Arc& arc : graph_.topology.arcs(node)) {
        const auto [offset, length] = shape_of(graph_, node, arc);
        hash = ((hash ^ hash >> 29) + offset) * 0x9E3779B97F4A7C15 + static_cast<std::uint64_t>(length);
    }
    const auto known = node_with_hash_.find(hash);
    if (known == node_with_hash_.end()) {
        if (bytes_left_ >= kBytesPerKind) {
            bytes_left_ -= kBytesPerKind;
            node_with_hash_.emplace(hash, node);
        }
        return node + 1;
    }
    return (have_like_arcs(graph_, node, known->second) ? known->second : node) + 1;
}

inline std::uint32_t RowPatterns::outcome(NodeId source, const Visit& visit) {
    const NodeId node = source + visit.offset;
    if (node != source &&
        !is_listed(visit.distance, boundary_paths_.distances[source], boundary_paths_.distances[node]))
        return kNone;
    if (kinds_[node] == kNone) kinds_[node] = classify(node);
    return kinds_[node];
}

RowPatterns::End RowPatterns::follow(NodeId source, std::uint32_t num_blocks) {
    Fork fork = {kNone, num_blocks, outcome(source, {0, 0, 0})};
    for (std::uint32_t i = 1;; ++i) {
        const auto next = forks_.find(fork);
        if (next == forks_.end()) return {nullptr, fork};
        const Pattern& pattern = patterns_[next->second];
        while (i < pattern.visits.size() && outcome(source, pattern.visits[i]) == pattern.visits[i].outcome) ++i;
        if (i == pattern.visits.size()) return {pattern.row, fork};
        fork = {next->second, i, outcome(source, pattern.visits[i])};
    }
}

void RowPatterns::add(NodeId source, std::uint32_t num_blocks, const std::vector<Visit>& visits, const RowBlock* row) {
    const std::size_t bytes = kBytesPerPattern + visits.size() * sizeof(Visit);
    if (bytes > bytes_left_) return;
    bytes_left_ -= bytes;
    const End end = follow(source, num_blocks);
    patterns_.push_back({visits, row});
    for (Visit& visit : patterns_.back().visits) visit.outcome = outcome(source, visit);
    forks_.emplace(end.fork, static_cast<std::uint32_t>(patterns_.size() - 1));
}

}  // namespace libmatching::detail

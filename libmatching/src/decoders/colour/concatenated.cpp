#include "decoders/colour/concatenated.h"

#include <algorithm>

#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr std::uint32_t kNoPlace = UINT32_MAX;

[[noreturn]] void fail_near(NodeId detector) {
    throw NoSolution(
        message("No perfect matching could be found: no errors of the colour code give the defects in the "
                "part of it that has detector ",
                detector));
}

}  // namespace

ConcatenatedMatcher::ConcatenatedMatcher(const ColourProblem& problem)
    : problem_(problem),
      restricted_(problem.graphs.restricted, problem.restricted_rows),
      monochrome_(problem.graphs.monochrome, problem.monochrome_rows),
      place_at_(problem.graphs.num_detectors, kNoPlace) {}

const std::array<Correction, kNumColours>& ConcatenatedMatcher::match(Span<const NodeId> defects,
                                                                      const PassLengths* lengths) {
    for (Correction& each : found_) each.clear();
    if (defects.empty()) return found_;
    const ColourGraphs& graphs = problem_.graphs;
    const auto add_edge = [&](EdgeId edge) { edges_.push_back(edge); };

    nodes_.clear();
    for (const NodeId detector : defects) {
        nodes_.push_back(ColourGraphs::first_restricted_node(detector));
        nodes_.push_back(nodes_.back() + 1);
    }
    if (!(lengths != nullptr ? restricted_.solve(nodes_, lengths->restricted.data()) : restricted_.solve(nodes_)))
        fail_near(restricted_.stranded_node() / 2);
    edges_.clear();
    restricted_.for_each_edge(add_edge);
    cancel_pairs(edges_);

    nodes_.assign(defects.begin(), defects.end());
    for (const EdgeId edge : edges_) nodes_.push_back(graphs.node_of(edge));
    if (!(lengths != nullptr ? monochrome_.solve(nodes_, lengths->monochrome.data()) : monochrome_.solve(nodes_))) {
        const NodeId node = monochrome_.stranded_node();
        fail_near(node < graphs.num_detectors ? node
                                              : graphs.restricted.topology.ends(node - graphs.num_detectors)[0] / 2);
    }
    edges_.clear();
    monochrome_.for_each_edge(add_edge);
    cancel_pairs(edges_);
    for (const EdgeId edge : edges_) found_[edge % kNumColours].push_back(ColourGraphs::part_of(edge));
    return found_;
}

void ConcatenatedMatcher::improve(Correction& best, Span<const PartId> other, const PassLengths& lengths) {
    sum_of_sorted(best, other, difference_);
    if (difference_.empty()) return;
    const Jagged<NodeId>& detectors = problem_.parts.detectors;
    clusters_.reset(difference_.size());
    for (std::uint32_t i = 0; i < difference_.size(); ++i) {
        for (const NodeId node : detectors[difference_[i]]) {
            const std::uint32_t before = std::exchange(place_at_[node], i);
            if (before != kNoPlace) clusters_.unite(i, before);
        }
    }
    excess_.assign(difference_.size(), 0);
    for (std::uint32_t i = 0; i < difference_.size(); ++i) {
        const PartId part = difference_[i];
        for (const NodeId node : detectors[part]) place_at_[node] = kNoPlace;
        const bool is_best = std::binary_search(best.begin(), best.end(), part);
        excess_[clusters_.find(i)] += is_best ? -lengths.of(part) : lengths.of(part);
    }
    changes_.clear();
    for_each_difference([&](PartId part, Distance excess) {
        if (excess < 0) changes_.push_back(part);
    });
    if (changes_.empty()) return;
    sum_of_sorted(best, changes_, improved_);
    best.swap(improved_);
}

}  // namespace libmatching::detail

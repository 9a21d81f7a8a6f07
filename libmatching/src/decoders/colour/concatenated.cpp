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
      toggled_(
          std::max(problem.graphs.monochrome.topology.num_nodes(), problem.graphs.monochrome.topology.num_edges())),
      place_at_(problem.graphs.num_detectors, kNoPlace) {}

const std::array<Correction, kNumColours>& ConcatenatedMatcher::match(Span<const NodeId> defects,
                                                                      const PassLengths* lengths) {
    for (Correction& each : found_) each.clear();
    if (defects.empty()) return found_;
    const ColourGraphs& graphs = problem_.graphs;

    first_nodes_.clear();
    for (const NodeId detector : defects) {
        first_nodes_.push_back(ColourGraphs::first_restricted_node(detector));
        first_nodes_.push_back(first_nodes_.back() + 1);
    }
    if (!(lengths != nullptr ? restricted_.solve(first_nodes_, lengths->restricted.data())
                             : restricted_.solve(first_nodes_)))
        fail_near(restricted_.stranded_node() / 2);

    for (const NodeId detector : defects) toggled_.toggle(graphs.nodes.of_detector[detector]);
    restricted_.for_each_edge([&](EdgeId edge) { toggled_.toggle(graphs.nodes.of_edge[edge]); });
    second_nodes_.clear();
    toggled_.take([&](NodeId node) { second_nodes_.push_back(node); });
    if (!(lengths != nullptr ? monochrome_.solve(second_nodes_, lengths->monochrome.data())
                             : monochrome_.solve(second_nodes_)))
        fail_near(graphs.nodes.detectors[monochrome_.stranded_node()]);
    monochrome_.for_each_edge([&](EdgeId edge) { toggled_.toggle(edge); });
    toggled_.take([&](EdgeId edge) { found_[edge % kNumColours].push_back(ColourGraphs::part_of(edge)); });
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
    auto next = best.begin();
    for (std::uint32_t i = 0; i < difference_.size(); ++i) {
        const PartId part = difference_[i];
        for (const NodeId node : detectors[part]) place_at_[node] = kNoPlace;
        next = std::find_if(next, best.end(), [&](PartId own) { return own >= part; });
        const bool is_best = next != best.end() && *next == part;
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

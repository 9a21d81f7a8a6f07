#include "experiments/counting/harmless.h"

#include <algorithm>
#include <numeric>

#include "matcher/search/boundary_paths.h"

namespace libmatching::detail {
namespace {

Distance lightest_logical(const FrozenGraph& graph) {
    std::vector<Distance> lightest;
    BoundaryPaths(graph).find_lightest_logicals(graph.topology, graph.weights.lengths, graph.masks, graph.num_fault_ids,
                                                lightest);
    return std::accumulate(lightest.begin(), lightest.end(), kInfinite,
                           [](Distance a, Distance b) { return std::min(a, b); });
}

/// The length of an edge that flips just these targets; `kInfinite` if there is none.
Distance length_of(const FrozenGraph& graph, Span<const Target> targets) {
    const Topology& topology = graph.topology;
    const auto num_ends = std::lower_bound(targets.begin(), targets.end(), topology.num_nodes()) - targets.begin();
    if (num_ends == 0 || num_ends > 2 || targets[targets.size() - 1] >= topology.num_nodes() + graph.num_fault_ids) {
        return kInfinite;
    }
    std::uint64_t mask = 0;
    for (std::size_t i = num_ends; i < targets.size(); ++i)
        mask |= std::uint64_t{1} << (targets[i] - topology.num_nodes());
    NodeId from = targets[0];
    NodeId to = num_ends == 2 ? targets[1] : topology.boundary();
    if (topology.arcs(from).size() > topology.arcs(to).size()) std::swap(from, to);
    for (const Arc& arc : topology.arcs(from)) {
        if (arc.to == to && graph.masks[arc.edge] == mask) return graph.weights.lengths[arc.edge];
    }
    return kInfinite;
}

}  // namespace

HarmlessShots::HarmlessShots(const FrozenGraph& graph, const ErrorTable& errors) {
    const bool starts_empty =
        graph.weights.flipped_edges.empty() && graph.fixed.detectors.empty() && graph.fixed.observables.empty();
    if (!starts_empty || graph.potentials.empty() || errors.probabilities.empty()) return;
    const auto logical = static_cast<double>(lightest_logical(graph));
    if (logical == 0) return;
    for (std::size_t error = 0; error < errors.probabilities.size(); ++error) {
        const auto length = static_cast<double>(length_of(graph, errors.targets[error]));
        shares_.push_back(
            static_cast<std::uint16_t>(std::min<double>(2 * kHalfLogical * length / logical + 1.001, kHalfLogical)));
    }
    const auto [least, most] = std::minmax_element(shares_.begin(), shares_.end());
    fewest_to_harm_ = (kHalfLogical + *most - 1) / *most;
    surely_too_many_ = (kHalfLogical + *least - 1) / *least;
}

}  // namespace libmatching::detail

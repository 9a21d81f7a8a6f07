// The first guess at a region: where edges make a logical operator.
#include "decoders/regions/region_search.h"
#include "util/union_find.h"

namespace libmatching::detail {

/// If a gate copies all of a round's errors on one patch to another, the first has no edges in that round. It has
/// what remains of those errors without the other's edges, and its paths end through the other's rim.
template <class Visit>
void RegionSearch::for_each_remainder(Visit visit) const {
    std::array<NodeId, 4> nodes{};
    for (std::uint32_t error = 0; error < errors_.size(); ++error) {
        if (errors_.detectors[error].size() != nodes.size() || num_lone(error) != 2) continue;
        std::copy_n(errors_.detectors[error].begin(), nodes.size(), nodes.begin());
        std::partition(nodes.begin(), nodes.end(), [&](NodeId node) { return is_lone_[node] != 0; });
        for (const std::uint32_t edge : errors_.of_detector[nodes[2]]) {
            if (other_end(edge, nodes[2]) != nodes[3]) continue;
            visit(Edge{nodes[0], nodes[1], static_cast<std::uint8_t>(flips_[error] ^ flips_[edge])});
        }
    }
}

template <class Visit>
void RegionSearch::for_each_arc_to_the_rim(Visit visit) const {
    for (const auto& [u, v, flips] : edges_) {
        if (to_boundary_[v] != 0) visit(u, v, flips);
        if (to_boundary_[u] != 0) visit(v, u, flips);
    }
}

/// A region must have each component in which edges make a logical operator. An error can join two patches at their
/// boundaries, so components are those of the interior: the detectors that no error flips alone.
void RegionSearch::take_logical_paths() {
    const auto shifted = [](std::uint8_t parities, std::uint64_t parity) {
        return parity == 0 || parities == kBoth ? parities : parities ^ kBoth;
    };
    LabelledSets interior(is_inside_.size());
    std::vector<NodeId> on_odd_cycles;
    for (const auto& [u, v, flips] : edges_) {
        if ((to_boundary_[u] | to_boundary_[v]) != 0) continue;
        if (interior.unite(u, v, flips) != 0) on_odd_cycles.push_back(u);
    }
    std::vector<std::uint8_t> is_remainder(is_inside_.size());
    for_each_remainder([&](const Edge& edge) {
        is_remainder[edge.u] = is_remainder[edge.v] = 1;
        if (interior.unite(edge.u, edge.v, edge.flips) != 0) on_odd_cycles.push_back(edge.u);
    });
    std::vector<std::uint8_t> ways_out = to_boundary_;  // By root: the parities of its paths to the boundary.
    for (const NodeId node : on_odd_cycles) ways_out[interior.find(node).root] = kBoth;
    for_each_arc_to_the_rim([&](NodeId from, NodeId rim, std::uint8_t flips) {
        const auto [root, label] = interior.find(from);
        ways_out[root] |= shifted(to_boundary_[rim], label ^ flips);
    });
    const auto is_on_path = [&](NodeId node) { return ways_out[interior.find(node).root] == kBoth; };
    for (NodeId node = 0; node < is_inside_.size(); ++node) set_inside(node, is_on_path(node));
    for_each_arc_to_the_rim([&](NodeId from, NodeId rim, std::uint8_t /*flips*/) {
        if (to_boundary_[from] == 0 && is_remainder[from] == 0 && is_on_path(from)) set_inside(rim, true);
    });
    // With no noise after a round, the next one's detectors each hang by one edge, and are on no path.
    for_each_arc_to_the_rim([&](NodeId from, NodeId rim, std::uint8_t /*flips*/) {
        if (errors_.of_detector[from].size() == 1 && is_inside_[rim] != 0) set_inside(from, true);
    });
}

}  // namespace libmatching::detail

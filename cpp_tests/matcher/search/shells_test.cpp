#include "matcher/search/shells.h"

#include <gtest/gtest.h>

#include <set>

namespace libmatching::testing {
namespace {

using namespace detail;

constexpr NodeId kSide = 7;

/// A square grid. Its first and last nodes have an edge to the boundary, which is no short cut.
Topology grid() {
    std::vector<Ends> ends = {{0, kSide * kSide}, {kSide * kSide - 1, kSide * kSide}};
    for (NodeId node = 0; node < kSide * kSide; ++node) {
        if (node % kSide > 0) ends.push_back({node - 1, node});
        if (node >= kSide) ends.push_back({node - kSide, node});
    }
    return {std::size_t{kSide} * kSide, ends, std::vector<Distance>(ends.size(), 2)};
}

unsigned distance(NodeId a, NodeId b) {
    const auto apart = [](NodeId x, NodeId y) { return std::max(x, y) - std::min(x, y); };
    return apart(a / kSide, b / kSide) + apart(a % kSide, b % kSide);
}

std::set<NodeId> nodes_at(NodeId centre, unsigned radius) {
    std::set<NodeId> nodes;
    for (NodeId node = 0; node < kSide * kSide; ++node) {
        if (distance(centre, node) == radius) nodes.insert(node);
    }
    return nodes;
}

void expect_shell_and_paths(const Topology& topology, Shells& shells, NodeId centre, unsigned radius) {
    std::set<NodeId> found;
    for (const NodeId offset : shells.around(centre, radius)) found.insert(centre + offset);
    ASSERT_EQ(found, nodes_at(centre, radius));
    for (NodeId node : found) {
        unsigned num_edges = 0;
        shells.trace(node, centre, [&](EdgeId edge) {
            node = topology.other_end(edge, node);
            ++num_edges;
        });
        ASSERT_EQ(node, centre);
        ASSERT_EQ(num_edges, radius);
    }
}

TEST(Shells, AreTheSameWhetherKeptOrNot) {
    const Topology topology = grid();
    for (const std::size_t most_words : {0, 100, 100000}) {
        Shells shells(topology, most_words);
        for (unsigned radius = 1; radius < 2 * kSide; ++radius) {
            shells.allow(radius);
            for (NodeId centre = 0; centre < kSide * kSide; ++centre)
                expect_shell_and_paths(topology, shells, centre, radius);
        }
    }
}

}  // namespace
}  // namespace libmatching::testing

#include "decoders/colour/colour_graphs.h"

#include <algorithm>
#include <cmath>

#include "util/bits.h"
#include "util/parity.h"
#include "util/poller.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

FrozenGraph restricted_graph(const Parts& parts, Span<const double> weights, std::vector<EdgeId>& restricted_edges) {
    Graph graph;
    graph.ensure_num_nodes(2 * parts.colouring.colours.size());
    std::vector<double> sums;
    std::vector<NodeId> ends;
    Poller poller;
    for (PartId part = 0; part < parts.num_matched; ++part, poller.count_step()) {
        for (std::uint32_t colour = 0; colour < kNumColours; ++colour, ends.clear()) {
            for (const NodeId node : parts.detectors[part]) {
                const std::uint32_t ahead = (colour + kNumColours - parts.colouring.colours[node]) % kNumColours;
                if (ahead > 0) ends.push_back(ColourGraphs::first_restricted_node(node) + ahead - 1);
            }
            EdgeId& edge = restricted_edges.emplace_back(kNoEdge);
            if (ends.empty()) continue;
            edge = graph.add_edge({ends[0], ends.size() == 2 ? ends[1] : kBoundary}, Merge::kKeepOriginal);
            if (edge == sums.size()) {
                sums.push_back(weights[part]);
            } else {
                sums[edge] = weight_of_either(sums[edge], weights[part]);
            }
        }
    }
    return {graph, std::move(sums)};
}

FrozenGraph monochrome_graph(const Parts& parts, Span<const double> weights, const ColourGraphs& graphs) {
    Graph graph;
    graph.ensure_num_nodes(graphs.nodes.detectors.size());
    std::vector<double> copies;
    std::vector<NodeId> ends;
    Poller poller;
    for (PartId part = 0; part < parts.num_matched; ++part, poller.count_step()) {
        for (std::uint32_t colour = 0; colour < kNumColours; ++colour, ends.clear()) {
            for (const NodeId node : parts.detectors[part]) {
                if (parts.colouring.colours[node] == colour) ends.push_back(graphs.nodes.of_detector[node]);
            }
            const EdgeId edge = graphs.restricted_edges[ColourGraphs::monochrome_edge(part, colour)];
            if (edge != kNoEdge) ends.push_back(graphs.nodes.of_edge[edge]);
            graph.add_edge({ends[0], ends.size() == 2 ? ends[1] : kBoundary});
            copies.push_back(weights[part]);
        }
    }
    return {graph, std::move(copies)};
}

/// By node: 0 if it has a path to the boundary, and otherwise a random number that its component shares.
std::vector<std::uint64_t> labels_of_closed(const Topology& topology) {
    UnionFind components(topology.num_nodes() + 1);
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge)
        components.unite(topology.ends(edge)[0], topology.ends(edge)[1]);
    const NodeId open = components.find(topology.boundary());
    std::vector<std::uint64_t> labels;
    labels.reserve(topology.num_nodes());
    for (NodeId node = 0; node < topology.num_nodes(); ++node)
        labels.push_back(components.find(node) == open ? 0 : scrambled(components.find(node) + std::uint64_t{1}));
    return labels;
}

}  // namespace

double weight_of_either(double a, double b) {
    const auto chance = [](double weight) { return 1 / (1 + std::exp(weight)); };
    return std::max(weight_of_probability(either_probability(chance(a), chance(b))), 0.0);
}

MonochromeNodes::MonochromeNodes(const Topology& restricted) : of_edge(restricted.num_edges()) {
    for (NodeId node = 0; node < restricted.num_nodes(); ++node) {
        const NodeId detector = node / 2;
        const auto add = [&] {
            detectors.push_back(detector);
            return static_cast<NodeId>(detectors.size() - 1);
        };
        if (node == ColourGraphs::first_restricted_node(detector)) of_detector.push_back(add());
        for (const Arc& arc : restricted.arcs(node)) {
            if (arc.to > node) of_edge[arc.edge] = add();
        }
    }
}

ColourGraphs::ColourGraphs(const Parts& parts, Span<const double> weights)
    : num_detectors(static_cast<NodeId>(parts.colouring.colours.size())),
      restricted(restricted_graph(parts, weights, restricted_edges)),
      nodes(restricted.topology),
      monochrome(monochrome_graph(parts, weights, *this)) {}

/// Two first matchings differ by cycles. Each must put an even number of nodes in each closed monochrome component.
bool ColourGraphs::is_always_solved() const {
    const std::vector<std::uint64_t> labels = labels_of_closed(monochrome.topology);
    const Topology& topology = restricted.topology;
    LabelledSets sets(topology.num_nodes() + 1);
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        if (sets.unite(topology.ends(edge)[0], topology.ends(edge)[1], labels[nodes.of_edge[edge]]) != 0) return false;
    }
    return true;
}

std::vector<std::uint8_t> ColourGraphs::closed_detectors() const {
    const std::vector<std::uint64_t> first = labels_of_closed(restricted.topology);
    const std::vector<std::uint64_t> second = labels_of_closed(monochrome.topology);
    std::vector<std::uint8_t> is_closed;
    for (NodeId detector = 0; detector < num_detectors; ++detector) {
        const NodeId node = first_restricted_node(detector);
        is_closed.push_back((first[node] | first[node + 1] | second[nodes.of_detector[detector]]) != 0);
    }
    return is_closed;
}

}  // namespace libmatching::detail

#include "matcher/graph/frozen_graph.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matcher/graph/graph_data.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

Weights quantised(std::vector<double> real) {
    Weights weights;
    weights.real = std::move(real);
    weights.quantise();
    return weights;
}

/// By node: 1 unless it is a boundary node.
std::vector<std::uint8_t> detector_flags(const Graph& graph) {
    std::vector<std::uint8_t> flags(graph.num_nodes(), 1);
    for (const NodeId node : graph.boundary_nodes()) flags[node] = 0;
    return flags;
}

std::vector<Ends> ends_of(const Graph& graph) {
    const std::vector<std::uint8_t> is_detector = detector_flags(graph);
    const auto vertex = [&](NodeId node) {
        return node != kBoundary && is_detector[node] != 0 ? node : static_cast<NodeId>(graph.num_nodes());
    };
    std::vector<Ends> ends;
    ends.reserve(graph.num_edges());
    GraphData::of(graph).for_each_edge(
        [&](NodeId u, NodeId v, double, auto) { ends.push_back({vertex(u), vertex(v)}); });
    return ends;
}

std::vector<Ends> ends_of(const Topology& merged, Span<const ParallelError> parallel_errors) {
    std::vector<Ends> ends;
    for (const ParallelError& parallel_error : parallel_errors) {
        ends.push_back(parallel_error.edge == kNoEdge ? Ends{merged.boundary(), merged.boundary()}
                                                      : merged.ends(parallel_error.edge));
    }
    return ends;
}

std::vector<double> weights_of_parallel_errors(Span<const ParallelError> parallel_errors) {
    std::vector<double> weights;
    for (const ParallelError& parallel_error : parallel_errors) weights.push_back(parallel_error.weight);
    return weights;
}

}  // namespace

Topology::Topology(std::size_t num_nodes, std::vector<Ends> ends, Span<const Distance> lengths)
    : ends_(std::move(ends)) {
    arcs_ = Jagged<Arc>::grouped(num_nodes + 1, [&](auto add) {
        for (EdgeId edge = 0; edge < ends_.size(); ++edge) {
            const auto [u, v] = ends_[edge];
            if (u == v) continue;
            add(u, Arc{v, edge});
            add(v, Arc{u, edge});
        }
    });
    const auto before = [&](const Arc& a, const Arc& b) {
        if (lengths[a.edge] != lengths[b.edge]) return lengths[a.edge] < lengths[b.edge];
        return a.to != b.to ? a.to < b.to : a.edge < b.edge;
    };
    Poller poller;
    for (std::size_t node = 0; node < num_nodes; ++node) {
        poller.count_step();
        std::sort(arcs_[node].begin(), arcs_[node].end(), before);
    }
}

void Topology::syndrome_of(Span<const EdgeId> edges, std::vector<NodeId>& nodes) const {
    nodes.clear();
    for (const EdgeId edge : edges) {
        for (const NodeId node : ends_[edge]) {
            if (node != boundary()) nodes.push_back(node);
        }
    }
    cancel_pairs(nodes);
}

void Weights::find_flips(const Topology& topology) {
    flipped_edges.clear();
    for (EdgeId edge = 0; edge < real.size(); ++edge) {
        if (real[edge] < 0) flipped_edges.push_back(edge);
    }
    sum_flips(topology);
}

void Weights::sum_flips(const Topology& topology) {
    topology.syndrome_of(flipped_edges, flipped_nodes);
    flipped_weight = 0;
    for (const EdgeId edge : flipped_edges) flipped_weight += std::isinf(real[edge]) ? 0 : real[edge];
}

std::uint64_t find_potentials(const Topology& topology, Span<const std::uint64_t> masks,
                              std::vector<std::uint64_t>& potentials) {
    potentials.assign(topology.num_nodes() + 1, 0);
    std::vector<std::uint8_t> seen(topology.num_nodes(), 0);
    std::vector<NodeId> pending;
    std::uint64_t failures = 0;
    for (NodeId start = 0; start < topology.num_nodes(); ++start) {
        if (std::exchange(seen[start], 1) == 0) pending.push_back(start);
        while (!pending.empty()) {
            const NodeId node = pending.back();
            pending.pop_back();
            for (const Arc& arc : topology.arcs(node)) {
                if (arc.to == topology.boundary()) continue;
                const std::uint64_t wanted = potentials[node] ^ masks[arc.edge];
                if (std::exchange(seen[arc.to], 1) == 0) {
                    potentials[arc.to] = wanted;
                    pending.push_back(arc.to);
                }
                failures |= potentials[arc.to] ^ wanted;
            }
        }
    }
    return failures;
}

FrozenGraph::FrozenGraph(const Graph& graph, std::vector<double> real_weights)
    : weights(quantised(std::move(real_weights))),
      topology(graph.num_nodes(), ends_of(graph), weights.lengths),
      is_detector(detector_flags(graph)),
      is_read(is_detector),
      num_detectors(graph.num_detectors()),
      num_fault_ids(graph.num_fault_ids()) {
    for (const NodeId node : GraphData::of(graph).postselected) is_read[node] = 0;
    faults.reserve(graph.num_edges());
    GraphData::of(graph).for_each_edge([&](NodeId, NodeId, double, auto ids) { faults.push_back(ids); });
    finish();
    for (const auto& error : GraphData::of(graph).fixed_errors) {
        for (const NodeId node : error.symptom.detectors) {
            if (is_detector[node] != 0) fixed.detectors.push_back(node);
        }
        for (const FaultId id : error.symptom.observables) fixed.observables.push_back(id);
        fixed_weight += error.weight;
    }
    cancel_pairs(fixed.detectors);
    cancel_pairs(fixed.observables);
}

FrozenGraph::FrozenGraph(const FrozenGraph& merged, Span<const ParallelError> parallel_errors)
    : weights(quantised(weights_of_parallel_errors(parallel_errors))),
      topology(merged.topology.num_nodes(), ends_of(merged.topology, parallel_errors), weights.lengths),
      is_detector(merged.is_detector),
      is_read(merged.is_read),
      num_detectors(merged.num_detectors),
      num_fault_ids(merged.num_fault_ids) {
    for (const ParallelError& parallel_error : parallel_errors) {
        // An error that lost its edge never added its fault ids to the graph's.
        const auto& ids = parallel_error.fault_ids;
        const auto end = std::lower_bound(ids.begin(), ids.end(), num_fault_ids);
        faults.push_back({ids.data(), static_cast<std::size_t>(end - ids.begin())});
    }
    finish();
}

void FrozenGraph::finish() {
    weights.find_flips(topology);
    if (!fits_mask()) return;
    masks.resize(topology.num_edges());
    for (EdgeId edge = 0; edge < masks.size(); ++edge) {
        for (const FaultId id : faults[edge]) masks[edge] |= std::uint64_t{1} << id;
    }
    if (find_potentials(topology, masks, potentials) != 0) potentials = {};
}

}  // namespace libmatching::detail

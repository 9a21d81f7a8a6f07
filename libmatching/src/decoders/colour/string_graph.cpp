#include "decoders/colour/string_graph.h"

#include <algorithm>

#include "util/interner.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// With more for each detector, searching for all their operators takes longer than an ensemble's first members.
constexpr std::size_t kMostObservablesToSearch = 8;

/// Calls `visit(ends, a, b)` for each way to take a step, in the components that flip observables.
template <class Visit>
void for_each_way(const ColourProblem& problem, PartId no_part, Visit visit) {
    const Topology& topology = problem.graphs.monochrome.topology;
    const MonochromeNodes& nodes = problem.graphs.nodes;
    const auto is_inner = [&](NodeId node) { return node != topology.boundary() && !nodes.is_detector(node); };
    const auto detector_at = [&](NodeId node) {
        return node == topology.boundary() ? kBoundary : nodes.detectors[node];
    };
    const auto offer = [&](NodeId u, NodeId v, PartId a, PartId b) {
        const Ends ends = {detector_at(std::min(u, v)), detector_at(std::max(u, v))};
        if (u != v && problem.needs[ends[0]] == ColourProblem::kToPredict) visit(ends, a, b);
    };
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (!is_inner(u) && !is_inner(v)) offer(u, v, ColourGraphs::part_of(edge), no_part);
    }
    Poller poller;
    for (const NodeId node : nodes.of_edge) {
        poller.count_step();
        const Span<const Arc> arcs = topology.arcs(node);
        for (std::size_t i = 0; i < arcs.size(); ++i) {
            for (std::size_t j = 0; j < i; ++j)
                offer(arcs[i].to, arcs[j].to, ColourGraphs::part_of(arcs[i].edge), ColourGraphs::part_of(arcs[j].edge));
        }
    }
}

}  // namespace

StringGraph::StringGraph(const ColourProblem& problem) : no_part(static_cast<PartId>(problem.parts.num_matched)) {
    const Parts& parts = problem.parts;
    const std::vector<Distance>& lengths = (problem.is_correlated() ? problem.second : problem.first).monochrome;
    const auto length_of = [&](PartId part) {
        return part == no_part ? 0 : lengths[ColourGraphs::monochrome_edge(part, 0)];
    };
    Interner keys;  // A step's ends, and then its observables.
    std::vector<std::uint32_t> key;
    std::vector<std::pair<PartId, Use>> all_uses;
    for_each_way(problem, no_part, [&](const Ends& ends, PartId a, PartId b) {
        sum_of_sorted(parts.observables[a], b == no_part ? Span<const FaultId>() : parts.observables[b], key);
        key.insert(key.begin(), ends.begin(), ends.end());
        const std::uint32_t step = keys.intern(key);
        steps.resize(keys.size(), {kInfinite, {}});
        if (length_of(a) + length_of(b) < steps[step].length) steps[step] = {length_of(a) + length_of(b), {a, b}};
        all_uses.emplace_back(a, Use{step, b});
        if (b != no_part) all_uses.emplace_back(b, Use{step, a});
    });
    uses = Jagged<Use>::grouped(no_part, [&](auto add) {
        for (const auto& [part, use] : all_uses) add(part, use);
    });

    const NodeId num_detectors = problem.graphs.num_detectors;
    arcs = Jagged<Arc>::grouped(num_detectors, [&](auto add) {
        for (std::uint32_t step = 0; step < steps.size(); ++step) {
            if (keys[step][1] >= num_detectors) continue;
            add(keys[step][0], Arc{keys[step][1], step});
            add(keys[step][1], Arc{keys[step][0], step});
        }
    });
    from_boundary = Jagged<Arc>::grouped(num_detectors, [&](auto add) {
        for (std::uint32_t step = 0; step < steps.size(); ++step) {
            if (keys[step][1] >= num_detectors) add(problem.components[keys[step][0]], Arc{keys[step][0], step});
        }
    });
    index_components(problem);
}

void StringGraph::index_components(const ColourProblem& problem) {
    const Parts& parts = problem.parts;
    const NodeId num_detectors = problem.graphs.num_detectors;
    detectors_of = Jagged<NodeId>::grouped(num_detectors, [&](auto add) {
        for (NodeId node = 0; node < num_detectors; ++node) add(problem.components[node], node);
    });
    parts_of = Jagged<Corners>::grouped(num_detectors, [&](auto add) {
        for (const PartId part : problem.parts_by_first.items()) {
            Corners corners{part, {num_detectors, num_detectors, num_detectors}};
            std::copy(parts.detectors[part].begin(), parts.detectors[part].end(), corners.detectors.begin());
            add(problem.component_of(part), corners);
        }
    });
    parts_of_observable = Jagged<PartId>::grouped(parts.num_observables, [&](auto add) {
        for (PartId part = 0; part < no_part; ++part) {
            for (const FaultId id : parts.observables[part]) add(id, part);
        }
    });
    std::vector<NodeId> components;
    for (FaultId id = 0; id < parts.num_observables; ++id, components.clear()) {
        for (const PartId part : parts_of_observable[id]) components.push_back(problem.component_of(part));
        std::sort(components.begin(), components.end());
        components.erase(std::unique(components.begin(), components.end()), components.end());
        components_of_observable.push_back(components);
    }
}

bool StringGraph::is_quick_to_search() const {
    std::size_t work = 0;
    for (const NodeId component : components_of_observable.items()) work += detectors_of[component].size();
    return work <= kMostObservablesToSearch * arcs.size();
}

}  // namespace libmatching::detail

#include "regions/splits.h"

#include <algorithm>

#include "graph/graph_data.h"
#include "model/model_internals.h"
#include "regions/region_group.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// The search ends once this many more observables lack a region than have one, since each takes a pass over the model.
constexpr int kMostMisses = 8;

/// The errors as they are split already, with just some of the observables.
ErrorModel usual_split(const ErrorModel& model, const std::vector<FaultId>& observables) {
    ModelProgram program;
    program.num_detectors = model.num_detectors();
    program.num_observables = observables.size();
    std::vector<Symptom> kept;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        kept.assign(pieces.begin(), pieces.end());
        for (Symptom& piece : kept) renumber_observables(piece.observables, observables);
        program.add_error(probability, kept);
    });
    return ModelInternals::of_program(std::move(program)).postselected(model.postselected_detectors());
}

/// At distance 3 most detectors have a boundary edge, so any error splits into known edges, however badly.
bool is_mostly_rim(const Graph& graph) {
    constexpr std::uint8_t kToNode = 1;
    constexpr std::uint8_t kToBoundary = 2;
    std::vector<std::uint8_t> edges_at(graph.num_nodes());
    GraphData::of(graph).for_each_edge([&](NodeId u, NodeId v, double, auto) {
        edges_at[u] |= v == kBoundary ? kToBoundary : kToNode;
        if (v != kBoundary) edges_at[v] |= kToNode;
    });
    const auto count = [&](int kinds) { return std::count(edges_at.begin(), edges_at.end(), kinds); };
    return count(kToNode | kToBoundary) > 2 * count(kToNode);
}

/// A memory has one observable and two components, and an error flips at most two detectors of each.
bool is_like_a_memory(const ErrorModel& model, const Graph& graph) {
    if (model.num_observables() > 1) return false;
    UnionFind components(graph.num_nodes());
    GraphData::of(graph).for_each_edge([&](NodeId u, NodeId v, double, auto) {
        if (v != kBoundary) components.unite(u, v);
    });
    std::vector<NodeId> roots;
    for (NodeId node = 0; node < graph.num_nodes(); ++node) {
        if (components.find(node) != node) roots.push_back(components.find(node));
    }
    std::sort(roots.begin(), roots.end());
    bool is_alike = std::unique(roots.begin(), roots.end()) - roots.begin() <= 2;
    model.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) {
        if (!is_alike || pieces.size() < 2) return;
        roots.clear();
        for (const Symptom& piece : pieces) {
            for (const NodeId node : piece.detectors) roots.push_back(components.find(node));
        }
        std::sort(roots.begin(), roots.end());
        for (std::size_t i = 2; i < roots.size(); ++i) is_alike = is_alike && roots[i] != roots[i - 2];
    });
    return is_alike;
}

}  // namespace

bool may_be_split_badly(const ErrorModel& model, const Graph& graph) {
    return is_mostly_rim(graph) && !is_like_a_memory(model, graph);
}

RegionSplits split_by_regions(const ErrorModel& model, Reach reach) {
    const WholeErrors errors(model);
    std::vector<RegionGroup> groups;
    std::vector<FaultId> others;
    bool is_needed = false;
    int misses = 0;
    for (FaultId id = 0; id < model.num_observables(); ++id) {
        const std::optional<Region> region = misses < kMostMisses ? find_region(errors, id) : std::nullopt;
        is_needed = is_needed || (region && region->needs_own_graph);
        misses += region && is_needed ? -1 : 1;
        if (!region) {
            others.push_back(id);
        } else if (std::none_of(groups.begin(), groups.end(),
                                [&](RegionGroup& group) { return group.add(id, *region); })) {
            groups.emplace_back(errors.num_detectors()).add(id, *region);
        }
    }
    if (!is_needed) return {};
    std::vector<ObservableSplit> splits;
    const auto add_split = [&](const RegionGroup& group) {
        const std::optional<ErrorModel> split = group.split(errors, model.postselected_detectors(), reach);
        if (split) splits.push_back({*split, group.observables});
        return split.has_value();
    };
    for (const RegionGroup& group : groups) {
        if (add_split(group)) continue;
        // One region that is of no use must not take the others with it.
        for (const FaultId id : group.observables) {
            RegionGroup alone(errors.num_detectors());
            const std::optional<Region> region = group.observables.size() > 1 ? find_region(errors, id) : std::nullopt;
            if (!region || !alone.add(id, *region) || !add_split(alone)) toggle_all(others, {&id, 1});
        }
    }
    if (!splits.empty() && !others.empty()) splits.push_back({usual_split(model, others), others});
    return {std::move(splits), std::move(others)};
}

}  // namespace libmatching::detail

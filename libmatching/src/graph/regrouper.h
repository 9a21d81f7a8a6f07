#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "libmatching/graph.h"
#include "util/parity.h"

namespace libmatching::detail {

/// Rewrites an error's pieces as one edge for each component of the graph, where the graph has such an edge.
/// Stim splits some errors further than that, which hides the correlation of the whole edge.
class Regrouper {
  public:
    explicit Regrouper(const Graph& graph) : graph_(graph), parent_(graph.num_nodes()) {
        std::iota(parent_.begin(), parent_.end(), 0);
        for (const Edge& edge : graph.edges()) {
            if (edge.v != kBoundary) parent_[find(edge.u)] = find(edge.v);
        }
    }

    void regroup(std::vector<EdgeId>& edges) {
        const auto component = [&](EdgeId edge) { return find(graph_.edges()[edge].u); };
        std::sort(edges.begin(), edges.end(),
                  [&](EdgeId a, EdgeId b) { return std::pair(component(a), a) < std::pair(component(b), b); });
        auto kept = edges.begin();
        for (auto first = edges.begin(); first != edges.end();) {
            const auto end =
                std::find_if(first, edges.end(), [&](EdgeId e) { return component(e) != component(*first); });
            const std::optional<EdgeId> whole = sum_of({&*first, static_cast<std::size_t>(end - first)});
            if (whole) *kept++ = *whole;
            for (; first != end; ++first) {
                if (!whole) *kept++ = *first;
            }
        }
        edges.erase(kept, edges.end());
    }

  private:
    NodeId find(NodeId node) {
        while (parent_[node] != node) node = parent_[node] = parent_[parent_[node]];
        return node;
    }

    std::optional<EdgeId> sum_of(Span<const EdgeId> edges) {
        if (edges.size() == 1) return edges[0];
        sum_.detectors.clear();
        sum_.observables.clear();
        for (const EdgeId id : edges) {
            const Edge& edge = graph_.edges()[id];
            sum_.detectors.push_back(edge.u);
            if (edge.v != kBoundary) sum_.detectors.push_back(edge.v);
            toggle_all(sum_.observables, edge.fault_ids);
        }
        cancel_pairs(sum_.detectors);
        if (sum_.detectors.size() == 1) sum_.detectors.push_back(kBoundary);
        if (sum_.detectors.size() != 2) return std::nullopt;
        const std::optional<EdgeId> whole = graph_.find_edge(sum_.detectors[0], sum_.detectors[1]);
        return whole && graph_.edges()[*whole].fault_ids == sum_.observables ? whole : std::nullopt;
    }

    const Graph& graph_;
    std::vector<NodeId> parent_;
    Symptom sum_;
};

}  // namespace libmatching::detail

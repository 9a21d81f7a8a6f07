#pragma once

#include <algorithm>

#include "graph/edge_list.h"
#include "libmatching/graph.h"
#include "model/known_edges.h"
#include "util/pair_index.h"

namespace libmatching::detail {

/// The parts of a `Graph` that its loaders and decoders see, and its users do not.
struct GraphInternals {
    using FixedError = Graph::FixedError;
    using FaultClass = Graph::FaultClass;

    template <class G>
    static auto& fixed_errors(G& graph) {
        return graph.fixed_errors_;
    }
    template <class G>
    static auto& fault_classes(G& graph) {
        return graph.fault_classes_;
    }
    template <class G>
    static auto& correlations(G& graph) {
        return graph.correlations_;
    }
    template <class G>
    static auto& heavier_errors(G& graph) {
        return graph.heavier_errors_;
    }
    template <class G>
    static auto& columns(G& graph) {
        return graph.columns_;
    }
    template <class G>
    static auto& postselected(G& graph) {
        return graph.postselected_;
    }
    static std::size_t& num_errors_with_new_edges(Graph& graph) { return graph.num_errors_with_new_edges_; }
    static bool& has_heralds(Graph& graph) { return graph.has_heralds_; }
    static std::size_t& num_hyperedges_left_out(Graph& graph) { return graph.num_hyperedges_left_out_; }
    static void reserve_edges(Graph& graph, std::size_t count) {
        auto& [edges, by_ends] = graph.edges_.edit();
        edges.reserve(count);
        index_by_ends(edges).reserve(by_ends, edges.size(), count);
    }

    /// The caller must give it the nodes and fault ids that the edges have.
    static Graph with_edges(PackedEdges packed) { return Graph(EdgeList(std::move(packed))); }

    /// Calls `visit(u, v, weight, fault_ids)` for one edge, or for each, without unpacking them.
    template <class Visit>
    static auto visit_edge(const Graph& graph, EdgeId id, Visit&& visit) {
        if (const PackedEdges* packed = graph.edges_.packed()) {
            const auto& [u, v, kind] = packed->edges[id];
            return visit(u, v, packed->kinds[kind].weight, packed->fault_lists[packed->kinds[kind].faults]);
        }
        const Edge& edge = graph.edges_.unpacked().edges[id];
        return visit(edge.u, edge.v, edge.weight, Span<const FaultId>(edge.fault_ids));
    }
    template <class Visit>
    static void for_each_edge(const Graph& graph, Visit visit) {
        for (EdgeId id = 0, end = static_cast<EdgeId>(graph.num_edges()); id < end; ++id) visit_edge(graph, id, visit);
    }

    /// Merges errors with the same ends and distinct fault ids into the first, as `Merge::kIndependent` would, in
    /// linear time. Returns what the graph keeps of them.
    static std::vector<FaultClass> merge_classes(Span<Edge> classes);
    /// Lets gaps see an error that flips no detector. Whether corrections have it or not, a change costs its size.
    static void add_undetectable(Graph& graph, std::vector<FaultId> fault_ids, double weight);
};

void check_room_for_an_edge(std::size_t num_edges);

std::vector<double> weights_of(const Graph& graph);

/// An edge as error messages show it, such as "(3, boundary)".
std::string describe_edge(NodeId u, NodeId v);

}  // namespace libmatching::detail

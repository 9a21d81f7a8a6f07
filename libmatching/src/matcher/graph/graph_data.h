#pragma once

#include <algorithm>
#include <map>

#include "libmatching/graph.h"
#include "matcher/graph/edge_list.h"
#include "matcher/graph/lost_distance.h"
#include "model/errors/known_edges.h"
#include "util/pair_index.h"

namespace libmatching::detail {

struct Correlations;
struct ParallelError;

/// An error that is part of every correction, and is no edge.
struct FixedError {
    Symptom symptom;
    double weight;
    double probability;
};

/// The errors with one set of fault ids among those merged into an edge.
struct FaultClass {
    std::vector<FaultId> fault_ids;
    double weight;
};

/// What a `Graph` holds. Its loaders and decoders see this, and its users do not.
struct GraphData {
    static GraphData& of(Graph& graph) { return *graph.data_; }
    static const GraphData& of(const Graph& graph) { return *graph.data_; }

    /// Calls `visit(u, v, weight, fault_ids)` for one edge, without unpacking the edges.
    template <class Visit>
    auto visit_edge(EdgeId id, Visit&& visit) const {
        if (const PackedEdges* packed = edges.packed()) {
            const auto& [u, v, kind] = packed->edges[id];
            return visit(u, v, packed->kinds[kind].weight, packed->fault_lists[packed->kinds[kind].faults]);
        }
        const Edge& edge = edges.unpacked().edges[id];
        return visit(edge.u, edge.v, edge.weight, Span<const FaultId>(edge.fault_ids));
    }
    template <class Visit>
    void for_each_edge(Visit visit) const {
        for (EdgeId id = 0, end = static_cast<EdgeId>(edges.size()); id < end; ++id) visit_edge(id, visit);
    }

    void reserve_edges(std::size_t count) {
        auto& [list, by_ends] = edges.edit();
        list.reserve(count);
        index_by_ends(list).reserve(by_ends, list.size(), count);
    }
    void merge_into(EdgeId id, Edge edge, Merge merge);
    /// Lets gaps see an error that flips no detector. Whether corrections have it or not, a change costs its size.
    void add_undetectable(std::vector<FaultId> fault_ids, double weight);

    EdgeList edges;
    std::set<NodeId> boundary_nodes;
    std::size_t num_nodes = 0;
    std::size_t num_fault_ids = 0;
    std::size_t num_hyperedges_left_out = 0;
    std::size_t num_errors_with_new_edges = 0;
    LostDistance lost_distance =
        LostDistance::kUnlikely;  ///< Judged only if the model was decomposed here, with no new edges.
    bool has_heralds = false;
    bool has_leakage = false;  ///< As a `Leakage` has it, and not yet converted.
    bool fault_ids_are_columns = false;
    std::vector<NodeId> postselected;  ///< Detectors whose bits are taken to be 0.
    std::vector<FixedError> fixed_errors;
    std::map<EdgeId, std::vector<FaultClass>> fault_classes;  ///< Only for edges that have several.
    /// What only gaps see: errors that lost an edge to a lighter one, and under no edge those that flip no detector.
    std::multimap<EdgeId, FaultClass> heavier_errors;
    std::shared_ptr<const std::vector<ParallelError>> columns;  ///< Null unless they outnumber the edges.
    std::shared_ptr<const Correlations> correlations;

  private:
    void merge_independent(EdgeId id, const Edge& edge);
    void merge_lighter(EdgeId id, Edge edge);
};

/// Merges errors with the same ends and distinct fault ids into the first, as `Merge::kIndependent` would, in linear
/// time. Returns what the graph keeps of them.
std::vector<FaultClass> merge_classes(Span<Edge> classes);

void check_room_for_an_edge(std::size_t num_edges);

std::vector<double> weights_of(const Graph& graph);

/// An edge as error messages show it, such as "(3, boundary)".
std::string describe_edge(NodeId u, NodeId v);

}  // namespace libmatching::detail

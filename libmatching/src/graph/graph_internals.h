#pragma once

#include <algorithm>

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
    static auto& rivals(G& graph) {
        return graph.rivals_;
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
        graph.edges_.reserve(count);
        index_by_ends(graph.edges_).reserve(graph.edge_of_ends_, graph.edges_.size(), count);
    }

    /// Adds a new edge as `Merge::kIndependent` would, from errors with distinct fault ids, in linear time.
    static void add_classes(Graph& graph, Span<Edge> classes);
    /// Lets gaps see an error that flips no detector. Whether corrections have it or not, a change costs its size.
    static void add_undetectable(Graph& graph, std::vector<FaultId> fault_ids, double weight);
};

std::vector<double> weights_of(const Graph& graph);

/// An edge as error messages show it, such as "(3, boundary)".
std::string describe_edge(NodeId u, NodeId v);

}  // namespace libmatching::detail

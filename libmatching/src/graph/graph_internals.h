#pragma once

#include <algorithm>

#include "libmatching/graph.h"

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
    static std::size_t& num_hyperedges_left_out(Graph& graph) { return graph.num_hyperedges_left_out_; }
    static void reserve_edges(Graph& graph, std::size_t count) {
        graph.edges_.reserve(count);
        graph.edge_of_ends_.reserve(count);
    }
};

/// A key for an edge that is the same from either end.
inline std::uint64_t key_of_ends(NodeId u, NodeId v) {
    return std::uint64_t{std::min(u, v)} << 32 | std::max(u, v);
}

/// An edge as error messages show it, such as "(3, boundary)".
std::string describe_edge(NodeId u, NodeId v);

}  // namespace libmatching::detail

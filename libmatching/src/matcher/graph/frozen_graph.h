#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "libmatching/graph.h"
#include "matcher/graph/parallel_errors.h"
#include "matcher/graph/scale.h"
#include "util/jagged.h"

namespace libmatching::detail {

using Ends = std::array<NodeId, 2>;

/// An edge as seen from one of its ends.
struct Arc {
    NodeId to;
    EdgeId edge;
};

/// Which nodes the edges join. All boundaries are one vertex, numbered after the nodes.
/// An edge whose ends are the same vertex has no arcs.
class Topology {
  public:
    /// Each node's arcs are sorted by `lengths`, shortest first.
    Topology(std::size_t num_nodes, std::vector<Ends> ends, Span<const Distance> lengths);

    std::size_t num_nodes() const { return arcs_.size() - 1; }
    std::size_t num_edges() const { return ends_.size(); }
    NodeId boundary() const { return static_cast<NodeId>(num_nodes()); }
    const Ends& ends(EdgeId edge) const { return ends_[edge]; }
    NodeId other_end(EdgeId edge, NodeId node) const { return ends_[edge][0] ^ ends_[edge][1] ^ node; }
    Span<const Arc> arcs(NodeId node) const { return arcs_[node]; }

    /// The sorted nodes that an odd number of `edges` touch, the boundary apart.
    void syndrome_of(Span<const EdgeId> edges, std::vector<NodeId>& nodes) const;

  private:
    std::vector<Ends> ends_;
    Jagged<Arc> arcs_;
};

/// Weights in the form that searches need: integer, and none negative.
///
/// An edge of negative weight is put in the correction up front, and its ends are flipped in the syndrome.
/// A path that then crosses it takes it out again, at a cost of its size.
struct Weights {
    std::vector<double> real;  ///< As given.
    Scale scale;
    std::vector<Distance> lengths;
    std::vector<EdgeId> flipped_edges;  ///< The edges of negative weight, ascending.
    std::vector<NodeId> flipped_nodes;  ///< Their syndrome.
    double flipped_weight = 0;          ///< The sum of their finite weights.
    bool may_cut = false;  ///< Whether a shot may have made an edge infinite that the graph's own weights do not.

    /// The weight of an edge, counting what has been taken off its length since `real` was set.
    double current(EdgeId edge) const {
        return real[edge] < 0 || std::isinf(real[edge]) ? real[edge] : scale.to_real(lengths[edge]);
    }

    /// Derives the scale and the lengths from `real`.
    void quantise() { scale.fit(real, lengths); }
    /// Derives the flipped edges, nodes and weight from `real`.
    void find_flips(const Topology& topology);
    /// Derives the flipped nodes and weight from `flipped_edges`.
    void sum_flips(const Topology& topology);
};

/// Labels the nodes so that each edge between two nodes has the XOR of its ends' labels as its mask.
/// Only the first and last node of a path then matter to its mask. Returns the mask bits for which that
/// cannot be done, because a cycle flips them.
std::uint64_t find_potentials(const Topology& topology, Span<const std::uint64_t> masks,
                              std::vector<std::uint64_t>& potentials);

/// A graph as decoders see it. Immutable, so threads share it.
struct FrozenGraph {
    /// `real_weights` replace those of the graph's edges.
    FrozenGraph(const Graph& graph, std::vector<double> real_weights);
    /// The nodes of `merged`, with an edge for each parallel error and no fixed errors.
    FrozenGraph(const FrozenGraph& merged, Span<const ParallelError> parallel_errors);

    bool fits_mask() const { return num_fault_ids <= 64; }

    Weights weights;
    Topology topology;
    std::vector<std::uint8_t> is_detector;  ///< 0 at boundary nodes.
    std::vector<std::uint8_t> is_read;  ///< 0 where a shot's bit is taken to be 0: there, and at post-selected nodes.
    std::size_t num_detectors;

    std::size_t num_fault_ids;
    Jagged<FaultId> faults;                 ///< Of each edge.
    std::vector<std::uint64_t> masks;       ///< The same as bits, if they fit.
    std::vector<std::uint64_t> potentials;  ///< From `find_potentials` if it had no failures; else empty.

    Symptom fixed;  ///< The sum of the errors that every correction has, sorted.
    double fixed_weight = 0;

  private:
    void finish();
};

}  // namespace libmatching::detail

#pragma once

#include <utility>
#include <vector>

#include "decoders/matching/problem.h"
#include "util/union_find.h"

namespace libmatching::detail {

/// A shot's defects, in the clusters that its correction joins: by its paths, and where one of its edges, or a herald,
/// makes another likelier. Any clusters make a shot of their own, which the same errors explain. For one thread.
class Clusters {
  public:
    /// The problem must be correlated.
    explicit Clusters(const Problem& problem)
        : problem_(problem),
          topology_(problem.graph.topology),
          is_in_correction_(topology_.num_edges()),
          sets_(topology_.num_nodes() + 1) {}

    void assign(Span<const NodeId> defects, Span<const EdgeId> correction);

    /// The defects of the clusters whose lowest node is from `first` up to `end`, ascending. They last until the next
    /// call.
    Span<const NodeId> starting_in(std::size_t first, std::size_t end);

  private:
    void join(NodeId node, EdgeId edge);

    const Problem& problem_;
    const Topology& topology_;
    // These two are as new between calls.
    std::vector<std::uint8_t> is_in_correction_;  ///< By edge.
    UnionFind sets_;                              ///< Of nodes. Each is named by its lowest.

    std::vector<std::pair<std::size_t, NodeId>> by_start_;  ///< Each defect, after its cluster's lowest node. Sorted.
    std::vector<NodeId> selected_;
};

}  // namespace libmatching::detail

#pragma once

#include <functional>
#include <vector>

#include "graph/frozen_graph.h"

namespace libmatching::detail {

/// The shortest path between every two vertices of a graph, the boundary included.
class AllPairsTable {
  public:
    /// Throws `InvalidInput` if the table would be too large. Calls `poll`, if given, between searches.
    AllPairsTable(const FrozenGraph& graph, const std::function<void()>& poll);

    /// `kInfinite` if there is no path.
    Distance distance(NodeId source, NodeId vertex) const { return distances_[source * size_ + vertex]; }
    EdgeId edge_into(NodeId source, NodeId vertex) const { return edges_[source * size_ + vertex]; }

  private:
    std::size_t size_;
    std::vector<Distance> distances_;
    std::vector<EdgeId> edges_;
};

}  // namespace libmatching::detail

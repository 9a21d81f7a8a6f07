#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// The shortest path between every two vertices of a graph, the boundary included.
class AllPairsTable {
  public:
    /// Throws `InvalidInput` if the table would be past its limit, and `std::bad_alloc` with its size if it does not
    /// fit.
    explicit AllPairsTable(const FrozenGraph& graph);

    /// `kInfinite` if there is no path.
    Distance distance(NodeId source, NodeId vertex) const { return distances_[source * size_ + vertex]; }
    EdgeId edge_into(NodeId source, NodeId vertex) const { return edges_[source * size_ + vertex]; }

  private:
    std::size_t size_;
    std::vector<Distance> distances_;
    std::vector<EdgeId> edges_;
};

}  // namespace libmatching::detail

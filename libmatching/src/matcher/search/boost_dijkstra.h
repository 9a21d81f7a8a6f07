#pragma once

#include <functional>
#include <memory>

#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// The paper's local Dijkstra search, on Boost Graph. It stops when told to, and the next search resets only
/// what it touched. The boundary is a vertex like any other, so paths may run through it.
class BoostDijkstra {
  public:
    explicit BoostDijkstra(const Topology& topology);
    ~BoostDijkstra();

    /// Calls `examine` for each vertex in order of distance, `source` first, until it returns false.
    void search(NodeId source, const Distance* lengths, const std::function<bool(NodeId, Distance)>& examine);

    /// The last edge of the path to a vertex that the latest search examined, other than its source.
    EdgeId edge_into(NodeId vertex) const;

  private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "matcher/search/boundary_paths.h"
#include "matcher/search/row.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// The local Dijkstra search that makes a row, for one thread. A longer row starts as the shorter does.
class RowFiller {
  public:
    void fill(const FrozenGraph& graph, const BoundaryPaths& boundary_paths, NodeId source, std::uint32_t num_blocks);

    const std::vector<RowBlock>& row() const { return row_; }
    /// The nodes that the search came to, in order, starting with the source.
    const std::vector<Visit>& visits() const { return visits_; }

  private:
    struct Candidate {
        Distance key;
        std::uint32_t from;  ///< Index into `listed_`.
        std::uint32_t rank;
    };
    struct Listed {
        Distance distance;
        Span<const Arc> arcs;
    };

    void offer_next_arc(const Distance* lengths, std::uint32_t from, std::uint32_t rank);

    MinHeap<Candidate> candidates_;
    std::vector<Listed> listed_;  ///< The source, then the entries.
    std::vector<Visit> visits_;
    NodeId source_ = 0;
    std::vector<std::uint8_t> seen_;  ///< By node.
    std::vector<RowBlock> row_;
};

}  // namespace libmatching::detail

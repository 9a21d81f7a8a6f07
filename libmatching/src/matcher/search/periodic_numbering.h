#pragma once

#include <algorithm>

#include "matcher/graph/frozen_graph.h"
#include "matcher/search/boundary_paths.h"
#include "util/bits.h"

namespace libmatching::detail {

/// Numbers the nodes of a long experiment so that those which are alike but for their round get one number.
/// Such nodes have the same row, the same way to the boundary and the same potential.
class PeriodicNumbering {
  public:
    /// Each node keeps its own number.
    explicit PeriodicNumbering(std::size_t num_nodes) : size_(num_nodes) {}
    /// Where the middle of the graph repeats, its periods share numbers. Rows have at most `max_blocks`.
    PeriodicNumbering(const FrozenGraph& graph, const BoundaryPaths& boundary_paths, std::uint32_t max_blocks);

    std::size_t size() const { return size_; }

    std::uint32_t operator()(NodeId node) const {
        if (period_ == 0) return node;
        return node - period_ * by_period_.quotient(std::clamp(node, first_, last_) - first_);
    }

  private:
    std::size_t size_;
    std::uint32_t period_ = 0;
    Divisor by_period_{1};
    NodeId first_ = 0;  ///< With `last_`: whole periods, which all get the numbers of the first.
    NodeId last_ = 0;
};

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "batch/shot_list.h"
#include "graph/frozen_graph.h"
#include "libmatching/batch.h"
#include "util/bit_scan.h"

namespace libmatching::detail {

/// Checks the shots that callers give, and turns them into ascending lists of detectors. For one thread.
/// Each result lasts until the next call.
class DefectFinder {
  public:
    explicit DefectFinder(const FrozenGraph& graph) : graph_(graph) {}

    /// Throws `InvalidInput` unless the batch's rows have a size that suits the graph.
    static void check_shape(const FrozenGraph& graph, const Batch& batch);

    Span<const NodeId> from_list(Span<const NodeId> fired);

    /// Scans a run of a batch's shots as one string of bits, so that empty shots cost next to nothing.
    const ShotList& from_run(const Batch& batch, std::size_t first, std::size_t count);

  private:
    void split_into_shots(std::size_t num_positions, std::uint32_t bits_per_shot, std::size_t first_number);

    const FrozenGraph& graph_;
    BitScanner scanner_ = BitScanner::best();
    std::vector<std::uint8_t> packed_;
    ShotList shots_;
};

}  // namespace libmatching::detail

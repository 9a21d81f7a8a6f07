#pragma once

#include <vector>

#include "libmatching/batch.h"
#include "matcher/graph/frozen_graph.h"
#include "matcher/graph/shot_list.h"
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

    /// Scans a chunk of a batch's shots as one string of bits, so that empty shots cost next to nothing. It lists
    /// only the nodes that have a 1 in `is_read`, which must never change.
    const ShotList& from_chunk(const Batch& batch, std::size_t first, std::size_t count,
                               const std::vector<std::uint8_t>& is_read);

  private:
    /// The bits of a chunk that are read, for the last shape of chunk.
    struct Mask {
        const std::uint8_t* is_read = nullptr;
        std::size_t bits_per_shot = 0;
        bool keeps_all = true;
        std::vector<std::uint8_t> bytes;
    };

    const Mask& mask_for(const std::vector<std::uint8_t>& is_read, std::size_t bits_per_shot, std::size_t num_bytes);
    void assign_to_shots(std::uint32_t bits_per_shot, std::size_t first_number);

    const FrozenGraph& graph_;
    BitScanner scanner_ = BitScanner::best();
    Mask mask_;
    std::vector<std::uint8_t> packed_;
    std::vector<std::uint32_t> positions_;
    ShotList shots_;
};

}  // namespace libmatching::detail

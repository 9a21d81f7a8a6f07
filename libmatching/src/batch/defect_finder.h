#pragma once

#include <memory>
#include <vector>

#include "graph/frozen_graph.h"
#include "libmatching/batch.h"
#include "util/bit_scan.h"

namespace libmatching::detail {

/// Checks the shots that callers give, and turns them into ascending lists of detectors. For one thread.
class DefectFinder {
  public:
    explicit DefectFinder(const FrozenGraph& graph) : graph_(graph) {}

    /// Throws `InvalidInput` unless the batch's rows have a size that suits the graph.
    static void check_shape(const FrozenGraph& graph, const Batch& batch);

    Span<const NodeId> from_list(Span<const NodeId> fired);

    /// Scans a run of a batch's shots as one string of bits, so that empty shots cost next to nothing.
    void load(const Batch& batch, std::size_t first, std::size_t count);

    /// Visits the loaded shots that have defects, with their place in the run.
    template <class Visit>
    void for_each_fired(Visit&& visit) const {
        for (std::size_t i = 0; i < num_fired_; ++i) {
            visit(fired_[i].shot, Span<const NodeId>(&nodes_[fired_[i].start], fired_[i + 1].start - fired_[i].start));
        }
    }

    /// Visits all loaded shots.
    template <class Visit>
    void for_each(Visit&& visit) const {
        std::size_t next = 0;
        for_each_fired([&](std::size_t shot, Span<const NodeId> defects) {
            while (next < shot) visit(next++, Span<const NodeId>());
            visit(next++, defects);
        });
        while (next < num_shots_) visit(next++, Span<const NodeId>());
    }

  private:
    struct FiredShot {
        std::uint32_t shot;
        std::uint32_t start;  ///< In `nodes_`. It ends where the next starts.
    };

    void split_into_shots(std::size_t num_positions, std::uint32_t bits_per_shot, std::size_t first_number);

    const FrozenGraph& graph_;
    BitScanner scanner_ = BitScanner::best();
    std::vector<std::uint8_t> packed_;
    std::vector<NodeId> nodes_;
    std::vector<FiredShot> fired_;
    std::size_t num_fired_ = 0;
    std::size_t num_shots_ = 0;
};

}  // namespace libmatching::detail

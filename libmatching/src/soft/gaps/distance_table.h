#pragma once

#include <atomic>
#include <vector>

#include "soft/gaps/sides.h"

namespace libmatching::detail {

/// The distances between all the nodes that gaps depend on, by paths that avoid the boundary, and from those nodes to
/// each side. A node's row is filled on request and kept. Threads share it without a lock.
class DistanceTable {
  public:
    using Column = std::uint32_t;
    static constexpr Column kNoColumn = UINT32_MAX;

    /// Has no columns unless all its rows would fit the budget. The graph and the lengths must outlast it.
    DistanceTable(const FrozenGraph& graph, const SideMasks& masks, Span<const Distance> lengths,
                  std::size_t budget_bytes);
    DistanceTable(const DistanceTable&) = delete;
    DistanceTable& operator=(const DistanceTable&) = delete;
    ~DistanceTable();

    std::size_t num_columns() const { return rows_.size(); }
    std::size_t num_arcs() const { return num_arcs_; }
    /// `kNoColumn` in a component with no fault id.
    Column column(NodeId node) const { return columns_[node]; }

    /// By column. Null until it is filled.
    const Distance* row(Column column) const { return rows_[column].load(std::memory_order_acquire); }
    void fill_row(NodeId node) const;

    /// By column.
    const Distance* to_side(FaultId id, unsigned side) const {
        return &to_sides_[(2 * std::size_t{id} + side) * num_columns()];
    }

  private:
    struct Reached {
        Distance key;
        NodeId node;
    };

    void fill_side(const SideMasks& masks, FaultId id, unsigned side);
    void spread(Span<const Reached> sources, Distance* distances) const;

    const Topology& topology_;
    Span<const Distance> lengths_;
    std::size_t num_arcs_ = 0;
    std::vector<Column> columns_;
    std::vector<Distance> to_sides_;
    mutable std::vector<std::atomic<const Distance*>> rows_;  ///< Owned.
};

}  // namespace libmatching::detail

#pragma once

#include <atomic>
#include <vector>

#include "matcher/gaps/sides.h"

namespace libmatching::detail {

/// The distances between the nodes of each component, by paths that avoid the boundary, and from those nodes to each
/// side. A node's row is filled on request and kept. Threads share it without a lock.
class DistanceTable {
  public:
    /// A node's place in its component.
    using Column = std::uint32_t;
    static constexpr Column kNoColumn = UINT32_MAX;

    /// Is empty unless all its rows would fit the budget. The topology, components and lengths must outlast it.
    DistanceTable(const Topology& topology, const Components& components, const SideMasks& masks,
                  Span<const Distance> lengths, std::size_t budget_bytes);
    DistanceTable(const DistanceTable&) = delete;
    DistanceTable& operator=(const DistanceTable&) = delete;
    ~DistanceTable();

    bool empty() const { return rows_.empty(); }
    std::size_t num_columns(ComponentId component) const { return components_.nodes[component].size(); }
    std::size_t num_arcs(ComponentId component) const { return num_arcs_[component]; }
    /// `kNoColumn` in a component with no fault id, or more than fit a mask.
    Column column(NodeId node) const { return columns_[node]; }

    /// By column. Null until it is filled.
    const Distance* row(NodeId node) const { return rows_[node].load(std::memory_order_acquire); }
    void fill_row(NodeId node) const;

    /// By column.
    const Distance* to_side(const LocalId& id, unsigned side) const { return to_sides_.data() + start_of(id, side); }

  private:
    struct Reached {
        Distance key;
        NodeId node;
    };

    std::size_t start_of(const LocalId& id, unsigned side) const {
        return side_starts_[id.component] + (2 * id.bit + side) * num_columns(id.component);
    }
    void add_component(ComponentId component, const SideMasks& masks);
    void spread(Span<const Reached> sources, Span<Distance> distances) const;

    const Topology& topology_;
    const Components& components_;
    Span<const Distance> lengths_;
    std::vector<std::size_t> num_arcs_;     ///< By component.
    std::vector<std::size_t> side_starts_;  ///< By component: where its rows of `to_sides_` start.
    std::vector<Column> columns_;
    std::vector<Distance> to_sides_;
    mutable std::vector<std::atomic<const Distance*>> rows_;  ///< By node. Owned.
};

}  // namespace libmatching::detail

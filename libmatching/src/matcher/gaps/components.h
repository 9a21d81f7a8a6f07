#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

using ComponentId = std::uint32_t;

/// A fault id within one component.
struct LocalId {
    ComponentId component;
    std::uint32_t bit;    ///< Its place among the component's fault ids, and so in a mask of them.
    std::uint32_t index;  ///< Its place among those of all components.
};

/// The connected components of a graph that have a fault id. The boundary joins none, and an edge that flips no
/// detector is a component with no nodes. Each is matched independently, so each has gaps of its own.
struct Components {
    static constexpr ComponentId kNone = UINT32_MAX;

    explicit Components(const FrozenGraph& graph);

    ComponentId size() const { return static_cast<ComponentId>(fault_ids.size()); }
    std::size_t num_local_ids() const { return fault_ids.items().size(); }
    LocalId local_id(ComponentId component, std::uint32_t bit) const {
        return {component, bit, fault_ids.start(component) + bit};
    }
    bool fits_mask(ComponentId component) const { return fault_ids[component].size() <= 64; }

    std::vector<ComponentId> of_node;  ///< `kNone` at the boundary, and in a component with no fault id.
    std::vector<ComponentId> of_edge;  ///< `kNone` in a component with no fault id.
    Jagged<NodeId> nodes;              ///< By component, ascending.
    Jagged<FaultId> fault_ids;         ///< By component, ascending.
};

}  // namespace libmatching::detail

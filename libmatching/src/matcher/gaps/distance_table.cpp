#include "matcher/gaps/distance_table.h"

#include <algorithm>
#include <memory>
#include <tuple>

#include "util/min_heap.h"

namespace libmatching::detail {

DistanceTable::DistanceTable(const Topology& topology, const Components& components, const SideMasks& masks,
                             Span<const Distance> lengths, std::size_t budget_bytes)
    : topology_(topology), components_(components), lengths_(lengths) {
    std::uint64_t num_entries = 0;
    for (ComponentId component = 0; component < components.size(); ++component) {
        const std::uint64_t size = components.fits_mask(component) ? num_columns(component) : 0;
        num_entries += size * (size + 2 * components.fault_ids[component].size() + 1);
    }
    if (num_entries == 0 || num_entries > budget_bytes / sizeof(Distance)) return;

    rows_ = std::vector<std::atomic<const Distance*>>(topology.num_nodes());
    columns_.assign(topology.num_nodes() + 1, kNoColumn);
    num_arcs_.resize(components.size());
    for (ComponentId component = 0; component < components.size(); ++component) {
        side_starts_.push_back(to_sides_.size());
        if (components.fits_mask(component)) add_component(component, masks);
    }
}

DistanceTable::~DistanceTable() {
    for (const std::atomic<const Distance*>& row : rows_) delete[] row.load();
}

void DistanceTable::add_component(ComponentId component, const SideMasks& masks) {
    std::vector<Arc> from_boundary;
    Column size = 0;
    for (const NodeId node : components_.nodes[component]) {
        columns_[node] = size++;
        num_arcs_[component] += topology_.arcs(node).size();
        for (const Arc& arc : topology_.arcs(node)) {
            if (arc.to == topology_.boundary()) from_boundary.push_back({node, arc.edge});
        }
    }
    std::vector<Reached> sources;
    for (std::uint32_t bit = 0; bit < components_.fault_ids[component].size(); ++bit) {
        for (const unsigned side : {0U, 1U}) {
            sources.clear();
            for (const auto& [node, edge] : from_boundary) {
                if ((masks.sides_of(edge, node) >> bit & 1) == side) sources.push_back({lengths_[edge], node});
            }
            to_sides_.resize(to_sides_.size() + size);
            spread(sources, {to_sides_.data() + start_of(components_.local_id(component, bit), side), size});
        }
    }
}

void DistanceTable::fill_row(NodeId node) const {
    const Reached source{0, node};
    const std::size_t size = num_columns(components_.of_node[node]);
    std::unique_ptr<Distance[]> row(new Distance[size]);
    spread({&source, 1}, {row.get(), size});
    const Distance* none = nullptr;
    // Another thread may have been first.
    if (rows_[node].compare_exchange_strong(none, row.get())) std::ignore = row.release();
}

void DistanceTable::spread(Span<const Reached> sources, Span<Distance> distances) const {
    std::fill(distances.begin(), distances.end(), kInfinite);
    MinHeap<Reached> heap;
    const auto reach = [&](Distance distance, NodeId node) {
        const Column column = columns_[node];
        if (column == kNoColumn || distance >= distances[column]) return;
        distances[column] = distance;
        heap.push({distance, node});
    };
    for (const auto& [distance, node] : sources) reach(distance, node);
    while (!heap.empty()) {
        const auto [distance, node] = heap.pop();
        if (distance != distances[columns_[node]]) continue;
        for (const Arc& arc : topology_.arcs(node)) reach(distance + lengths_[arc.edge], arc.to);
    }
}

}  // namespace libmatching::detail

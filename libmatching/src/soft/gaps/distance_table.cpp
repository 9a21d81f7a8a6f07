#include "soft/gaps/distance_table.h"

#include <algorithm>
#include <memory>
#include <tuple>

#include "graph/part.h"
#include "util/min_heap.h"

namespace libmatching::detail {

DistanceTable::DistanceTable(const FrozenGraph& graph, const SideMasks& masks, Span<const Distance> lengths,
                             std::size_t budget_bytes)
    : topology_(graph.topology), lengths_(lengths) {
    if (budget_bytes == 0) return;
    const Part part = Part::with_edges(graph, [&](EdgeId edge) { return !graph.faults[edge].empty(); });
    std::size_t size = 0;
    for (NodeId node = 0; node < topology_.num_nodes(); ++node) size += part.has(node);
    const std::size_t num_sides = 2 * graph.num_fault_ids;
    if (size == 0 || size + num_sides + 1 > budget_bytes / sizeof(Distance) / size) return;

    rows_ = std::vector<std::atomic<const Distance*>>(size);
    columns_.assign(topology_.num_nodes() + 1, kNoColumn);
    Column next = 0;
    for (NodeId node = 0; node < topology_.num_nodes(); ++node) {
        if (!part.has(node)) continue;
        columns_[node] = next++;
        num_arcs_ += topology_.arcs(node).size();
    }
    to_sides_.resize(num_sides * size);
    for (FaultId id = 0; id < graph.num_fault_ids; ++id) {
        for (const unsigned side : {0U, 1U}) fill_side(masks, id, side);
    }
}

DistanceTable::~DistanceTable() {
    for (const std::atomic<const Distance*>& row : rows_) delete[] row.load();
}

void DistanceTable::fill_side(const SideMasks& masks, FaultId id, unsigned side) {
    std::vector<Reached> sources;
    for (const Arc& arc : topology_.arcs(topology_.boundary())) {
        if (columns_[arc.to] != kNoColumn && (masks.sides_of(arc.edge, arc.to) >> id & 1) == side)
            sources.push_back({lengths_[arc.edge], arc.to});
    }
    spread(sources, &to_sides_[(2 * std::size_t{id} + side) * num_columns()]);
}

void DistanceTable::fill_row(NodeId node) const {
    const Reached source{0, node};
    std::unique_ptr<Distance[]> row(new Distance[num_columns()]);
    spread({&source, 1}, row.get());
    const Distance* none = nullptr;
    // Another thread may have been first.
    if (rows_[columns_[node]].compare_exchange_strong(none, row.get())) std::ignore = row.release();
}

void DistanceTable::spread(Span<const Reached> sources, Distance* distances) const {
    std::fill_n(distances, num_columns(), kInfinite);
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

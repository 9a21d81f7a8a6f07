#include "search/all_pairs_table.h"

#include "libmatching/decoder.h"
#include "search/boost_dijkstra.h"
#include "util/message.h"

namespace libmatching::detail {

AllPairsTable::AllPairsTable(const FrozenGraph& graph, const std::function<void()>& poll)
    : size_(graph.topology.num_nodes() + 1) {
    const std::size_t bytes = size_ * size_ * (sizeof(Distance) + sizeof(EdgeId));
    if (bytes > kMaxAllPairsBytes) {
        throw InvalidInput(message("the all-pairs table for ", size_ - 1, " nodes would take ", bytes >> 20,
                                   " MiB, past the limit of ", kMaxAllPairsBytes >> 20,
                                   " MiB; the default method is exact too, and needs no table"));
    }
    distances_.reserve(size_ * size_);
    edges_.reserve(size_ * size_);
    BoostDijkstra dijkstra(graph.topology);
    for (NodeId source = 0; source < size_; ++source) {
        if (poll && source % 64 == 0) poll();
        distances_.insert(distances_.end(), size_, kInfinite);
        edges_.insert(edges_.end(), size_, 0);
        dijkstra.search(source, graph.weights.lengths.data(), [&](NodeId vertex, Distance distance) {
            distances_[source * size_ + vertex] = distance;
            edges_[source * size_ + vertex] = dijkstra.edge_into(vertex);
            return true;
        });
    }
}

}  // namespace libmatching::detail

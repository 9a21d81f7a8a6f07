#include "matcher/search/all_pairs_table.h"

#include "libmatching/decoder.h"
#include "matcher/search/boost_dijkstra.h"
#include "util/message.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

class OutOfMemory : public std::bad_alloc {
  public:
    explicit OutOfMemory(const std::string& what) : what_(what) {}
    const char* what() const noexcept override { return what_.what(); }

  private:
    std::runtime_error what_;  ///< Holds the text, and copies without throwing.
};

}  // namespace

AllPairsTable::AllPairsTable(const FrozenGraph& graph) : size_(graph.topology.num_nodes() + 1) {
    const std::size_t bytes = size_ * size_ * (sizeof(Distance) + sizeof(EdgeId));
    const auto too_large = [&](const std::string& than) {
        return message("the all-pairs table for ", size_ - 1, " nodes would take ", bytes >> 20, " MiB, ", than,
                       "; the default method is exact too, and needs no table");
    };
    if (bytes > kMaxAllPairsBytes)
        throw InvalidInput(too_large(message("past the limit of ", kMaxAllPairsBytes >> 20, " MiB")));
    try {
        distances_.reserve(size_ * size_);
        edges_.reserve(size_ * size_);
    } catch (const std::bad_alloc&) {
        throw OutOfMemory(too_large("more than this process can get"));
    }
    Poller poller;
    BoostDijkstra dijkstra(graph.topology);
    for (NodeId source = 0; source < size_; ++source) {
        poller.poll_if_due();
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

#include "matcher/search/boost_dijkstra.h"

#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/detail/d_ary_heap.hpp>

namespace libmatching::detail {
namespace {

using BoostGraph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, EdgeId, boost::no_property,
                                                      NodeId, std::uint32_t>;

BoostGraph to_boost(const Topology& topology) {
    std::vector<std::pair<NodeId, NodeId>> arcs;
    std::vector<EdgeId> edges;
    for (NodeId node = 0; node <= topology.boundary(); ++node) {
        for (const Arc& arc : topology.arcs(node)) {
            arcs.emplace_back(node, arc.to);
            edges.push_back(arc.edge);
        }
    }
    return {boost::edges_are_sorted, arcs.begin(), arcs.end(), edges.begin(), topology.boundary() + 1};
}

}  // namespace

/// Dijkstra's algorithm is Boost's breadth-first visit with a heap for its queue. Boost's own entry points
/// set up arrays the size of the graph for each search, and can only be stopped by throwing.
class BoostDijkstra::Impl {
  public:
    explicit Impl(const Topology& topology)
        : edge_into(topology.num_nodes() + 1),
          graph_(to_boost(topology)),
          distances_(edge_into.size()),
          colors_(edge_into.size(), boost::white_color),
          heap_positions_(edge_into.size()) {}

    void search(NodeId source, const Distance* lengths, const std::function<bool(NodeId, Distance)>& examine) {
        for (const NodeId vertex : touched_) colors_[vertex] = boost::white_color;
        touched_.clear();
        distances_[source] = 0;
        Queue queue(distances_.data(), heap_positions_.data());
        boost::breadth_first_visit(graph_, source, queue, Visitor{{}, this, &queue, lengths, &examine}, colors_.data());
    }

    std::vector<EdgeId> edge_into;

  private:
    using Heap = boost::d_ary_heap_indirect<NodeId, 4, std::size_t*, Distance*, std::less<>>;

    struct Queue : Heap {
        using Heap::Heap;
        // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): Boost calls it on this type.
        bool empty() const { return stopped || Heap::empty(); }
        bool stopped = false;
    };

    struct Visitor : boost::default_bfs_visitor {
        Impl* search;
        Queue* queue;
        const Distance* lengths;
        const std::function<bool(NodeId, Distance)>* examine;

        void discover_vertex(NodeId vertex, const BoostGraph& /*graph*/) const { search->touched_.push_back(vertex); }

        void examine_vertex(NodeId vertex, const BoostGraph& /*graph*/) const {
            const Distance distance = search->distances_[vertex];
            queue->stopped = is_far(distance) || !(*examine)(vertex, distance);
        }

        void tree_edge(BoostGraph::edge_descriptor arc, const BoostGraph& graph) const {
            search->distances_[boost::target(arc, graph)] = INT64_MAX;
            relax(arc, graph);
        }

        void gray_target(BoostGraph::edge_descriptor arc, const BoostGraph& graph) const {
            if (relax(arc, graph)) queue->update(boost::target(arc, graph));
        }

        bool relax(BoostGraph::edge_descriptor arc, const BoostGraph& graph) const {
            const NodeId target = boost::target(arc, graph);
            const Distance through = search->distances_[boost::source(arc, graph)] + lengths[graph[arc]];
            if (through >= search->distances_[target]) return false;
            search->distances_[target] = through;
            search->edge_into[target] = graph[arc];
            return true;
        }
    };

    BoostGraph graph_;
    std::vector<Distance> distances_;
    std::vector<boost::default_color_type> colors_;
    std::vector<std::size_t> heap_positions_;
    std::vector<NodeId> touched_;
};

BoostDijkstra::BoostDijkstra(const Topology& topology) : impl_(std::make_unique<Impl>(topology)) {}

BoostDijkstra::~BoostDijkstra() = default;

void BoostDijkstra::search(NodeId source, const Distance* lengths,
                           const std::function<bool(NodeId, Distance)>& examine) {
    impl_->search(source, lengths, examine);
}

EdgeId BoostDijkstra::edge_into(NodeId vertex) const {
    return impl_->edge_into[vertex];
}

}  // namespace libmatching::detail

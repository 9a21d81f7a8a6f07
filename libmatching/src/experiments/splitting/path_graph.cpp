#include "experiments/splitting/path_graph.h"

#include <algorithm>
#include <cmath>

#include "experiments/splitting/error_edges.h"
#include "util/min_heap.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// Each observable has a copy of its graph's edges. This many take about a gigabyte.
constexpr std::size_t kMostEdges = 1 << 23;
/// The harm of an error that also fires detectors of the other basis, which give it away to a decoder that uses
/// correlations. From 0.2 to 0.45, the weight of a memory's typical failure changes by under a third.
constexpr double kHarmIfSeen = 0.35;
/// An edge that weighs more is on no path that matters, and would overflow the sums.
constexpr double kHeaviestEdge = 300;

/// Which of an observable's two boundaries each boundary edge leads to.
class Sides {
  public:
    Sides(const FrozenGraph& graph, FaultId id) : graph_(graph), id_(id), sets_(graph.topology.num_nodes()) {
        const Topology& topology = graph.topology;
        std::vector<NodeId> on_cycles;
        for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
            const auto [u, v] = topology.ends(edge);
            if (std::max(u, v) != topology.boundary() && sets_.unite(u, v, flips(edge)) != 0) on_cycles.push_back(u);
        }
        reached_.resize(topology.num_nodes());
        for (const Arc& arc : topology.arcs(topology.boundary()))
            reached_[sets_.find(arc.to).root] |= static_cast<std::uint8_t>(is_far_side(arc.to, arc.edge) ? 2 : 1);
        for (const NodeId node : on_cycles) reached_[sets_.find(node).root] = 0;
    }

    bool is_far_side(NodeId node, EdgeId edge) { return sets_.find(node).label != flips(edge); }
    /// Whether the node's component has both boundaries, and no cycle that flips the observable.
    bool has_paths(NodeId node) { return reached_[sets_.find(node).root] == 3; }

  private:
    std::uint64_t flips(EdgeId edge) const { return graph_.masks[edge] >> id_ & 1; }

    const FrozenGraph& graph_;
    FaultId id_;
    LabelledSets sets_;
    std::vector<std::uint8_t> reached_;  ///< By component: a bit for each side.
};

/// Adds one observable's paths, but for their last steps.
class PathBuilder {
  public:
    PathBuilder(const FrozenGraph& graph, FaultId id, PathGraph& paths)
        : graph_(graph),
          topology_(graph.topology),
          sides_(graph, id),
          paths_(paths),
          layer_of_(topology_.num_nodes() + 1),
          edge_of_(topology_.num_edges()),
          states_(topology_.num_nodes()) {}

    void add_states(std::vector<PathGraph::Step>& last_steps) {
        for (std::vector<NodeId>& nodes : find_layers()) {
            std::sort(nodes.begin(), nodes.end());
            for (const NodeId node : nodes) arrive_at(node);
            for (const NodeId node : nodes) rise_to(node);
            for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) fall_to(*node);
            for (const NodeId node : nodes) leave(node, last_steps);
        }
    }

    /// Must come after `add_states`. An edge weighs more to a decoder that would see most of its errors elsewhere.
    void add_members(const EventModel& model, const Jagged<EdgeId>& edges_of, bool uses_correlations) {
        std::vector<std::array<double, 2>> rates(topology_.num_edges());  // Of its errors, and the same by their harm.
        for (std::uint32_t error = 0; error < model.size(); ++error) {
            const Span<const EdgeId> edges = edges_of[error];
            const EdgeId* edge = std::find_if(edges.begin(), edges.end(), [&](EdgeId e) { return edge_of_[e] != 0; });
            if (edge == edges.end() || model.rates[error] == 0) continue;
            const Span<const Target> fired = model.detectors(error);
            const bool is_seen = std::any_of(fired.begin(), fired.end(), [&](Target t) { return layer_of_[t] == 0; });
            const double harm = uses_correlations && is_seen ? kHarmIfSeen : 1;
            paths_.members.push_back({error, edge_of_[*edge], harm});
            rates[*edge][0] += model.rates[error];
            rates[*edge][1] += model.rates[error] * harm;
        }
        for (EdgeId edge = 0; edge < rates.size(); ++edge) {
            if (rates[edge][1] > 0) paths_.weights[edge_of_[edge]] += std::log(rates[edge][0] / rates[edge][1]);
        }
    }

  private:
    /// The ways to be at a node: come from a lower layer; from there or a lower node; from a higher node; in any way.
    struct States {
        std::uint32_t arrived, risen, fallen, any;
    };

    std::vector<std::vector<NodeId>> find_layers() {
        struct Entry {
            Distance key;
            NodeId node;
            std::uint32_t layer;
        };
        MinHeap<Entry> heap;
        for (const Arc& arc : topology_.arcs(topology_.boundary())) {
            if (is_usable(arc) && sides_.has_paths(arc.to) && !sides_.is_far_side(arc.to, arc.edge))
                heap.push({graph_.weights.lengths[arc.edge], arc.to, 1});
        }
        std::vector<std::vector<NodeId>> layers;
        while (!heap.empty()) {
            const Entry at = heap.pop();
            if (layer_of_[at.node] != 0) continue;
            layer_of_[at.node] = at.layer;
            layers.resize(std::max<std::size_t>(layers.size(), at.layer));
            layers[at.layer - 1].push_back(at.node);
            for (const Arc& arc : topology_.arcs(at.node)) {
                if (is_usable(arc) && arc.to != topology_.boundary() && layer_of_[arc.to] == 0)
                    heap.push({at.key + graph_.weights.lengths[arc.edge], arc.to, at.layer + 1});
            }
        }
        return layers;
    }

    bool is_usable(const Arc& arc) const { return std::abs(graph_.weights.real[arc.edge]) < kHeaviestEdge; }

    PathGraph::Step step(std::uint32_t from, EdgeId edge) {
        if (edge_of_[edge] == 0) {
            edge_of_[edge] = static_cast<PathGraph::Edge>(paths_.weights.size());
            paths_.weights.push_back(std::abs(graph_.weights.real[edge]));
        }
        return {from, edge_of_[edge]};
    }

    /// Makes a state of `steps_`.
    std::uint32_t add_state() {
        paths_.steps_into.push_back(steps_);
        steps_.clear();
        return static_cast<std::uint32_t>(paths_.steps_into.size() - 1);
    }

    void arrive_at(NodeId node) {
        for (const Arc& arc : topology_.arcs(node)) {
            if (!is_usable(arc) || layer_of_[arc.to] >= layer_of_[node]) continue;
            if (arc.to != topology_.boundary()) {
                steps_.push_back(step(states_[arc.to].any, arc.edge));
            } else if (!sides_.is_far_side(node, arc.edge)) {
                steps_.push_back(step(0, arc.edge));
            }
        }
        states_[node].arrived = add_state();
    }

    void rise_to(NodeId node) {
        steps_.push_back({states_[node].arrived, 0});
        for (const Arc& arc : topology_.arcs(node)) {
            if (is_usable(arc) && layer_of_[arc.to] == layer_of_[node] && arc.to < node)
                steps_.push_back(step(states_[arc.to].risen, arc.edge));
        }
        states_[node].risen = add_state();
    }

    void fall_to(NodeId node) {
        for (const Arc& arc : topology_.arcs(node)) {
            if (!is_usable(arc) || layer_of_[arc.to] != layer_of_[node] || arc.to < node) continue;
            steps_.push_back(step(states_[arc.to].arrived, arc.edge));
            steps_.push_back(step(states_[arc.to].fallen, arc.edge));
        }
        states_[node].fallen = add_state();
    }

    void leave(NodeId node, std::vector<PathGraph::Step>& last_steps) {
        steps_ = {{states_[node].risen, 0}, {states_[node].fallen, 0}};
        states_[node].any = add_state();
        for (const Arc& arc : topology_.arcs(node)) {
            if (is_usable(arc) && arc.to == topology_.boundary() && sides_.is_far_side(node, arc.edge))
                last_steps.push_back(step(states_[node].any, arc.edge));
        }
    }

    const FrozenGraph& graph_;
    const Topology& topology_;
    Sides sides_;
    PathGraph& paths_;
    std::vector<std::uint32_t> layer_of_;   ///< By node, from 1. The boundary and nodes on no path have 0.
    std::vector<PathGraph::Edge> edge_of_;  ///< By the graph's edge.
    std::vector<States> states_;            ///< By node.
    std::vector<PathGraph::Step> steps_;
};

}  // namespace

PathGraph::PathGraph(const EventModel& model, const Engine& engine, bool uses_correlations,
                     const std::function<void()>& checkpoint)
    : weights{0} {
    steps_into.push_back({});
    std::vector<Step> last_steps;
    const std::vector<PredictingGraph> graphs = engine.predicting_graphs();
    std::size_t num_edges = 0;
    for (const PredictingGraph& each : graphs) num_edges += each.graph.num_fault_ids * each.graph.topology.num_edges();
    for (const PredictingGraph& each : graphs) {
        const Topology& topology = each.graph.topology;
        if (num_edges > kMostEdges || !each.graph.fits_mask() || topology.arcs(topology.boundary()).empty()) continue;
        const Jagged<EdgeId> edges_of = edges_of_errors(model, each, checkpoint);
        for (FaultId id = 0; id < each.graph.num_fault_ids; ++id) {
            checkpoint();
            PathBuilder builder(each.graph, id, *this);
            builder.add_states(last_steps);
            builder.add_members(model, edges_of, uses_correlations);
        }
    }
    steps_into.push_back(last_steps);
}

}  // namespace libmatching::detail

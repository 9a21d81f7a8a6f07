#include "experiments/splitting/logical_costs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "experiments/splitting/error_edges.h"
#include "util/min_heap.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

constexpr double kNoCycle = std::numeric_limits<double>::infinity();
/// With more observables, this many random sums of them are tried instead. Each cycle is in a sum half of the time.
constexpr std::size_t kMostSums = 16;
/// A search goes this far past the cheapest cycle through its source.
constexpr double kBeyondCheapest = 12;

/// Searches two copies of the graph, between which the edges that flip one sum of observables cross.
class DoubleCover {
  public:
    DoubleCover(const Topology& topology, Span<const double> costs, Span<double> cheapest)
        : topology_(topology), costs_(costs), cheapest_(cheapest), distances_(2 * topology.num_nodes() + 2, kNoCycle) {}

    /// Lowers each edge's entry in `cheapest` to the cost of a cycle through it and the source. Returns the work done.
    std::size_t run(NodeId source, Span<const std::uint8_t> flips) {
        reach(2 * source, 0);
        double limit = kNoCycle;
        while (!heap_.empty()) {
            const Entry at = heap_.pop();
            if (at.key > distances_[at.copy] || at.key > limit) continue;
            if (at.copy == 2 * source + 1) limit = at.key + kBeyondCheapest;
            for (const Arc& arc : topology_.arcs(at.copy / 2)) {
                // A walk that went on from the boundary would lend a cheap cycle's cost to edges that are far from it.
                if (arc.to == topology_.boundary()) continue;
                reach(2 * arc.to + (at.copy % 2 ^ flips[arc.edge]), at.key + costs_[arc.edge]);
            }
        }
        for (const std::uint32_t copy : reached_) {
            for (const Arc& arc : topology_.arcs(copy / 2)) {
                const double back = distances_[2 * arc.to + (copy % 2 ^ flips[arc.edge] ^ 1)];
                cheapest_[arc.edge] = std::min(cheapest_[arc.edge], distances_[copy] + costs_[arc.edge] + back);
            }
        }
        for (const std::uint32_t copy : reached_) distances_[copy] = kNoCycle;
        return std::exchange(reached_, {}).size();
    }

  private:
    struct Entry {
        double key;
        std::uint32_t copy;  ///< Twice the node, plus the parity.
    };

    void reach(std::uint32_t copy, double distance) {
        if (!(distance < distances_[copy])) return;
        if (distances_[copy] == kNoCycle) reached_.push_back(copy);
        distances_[copy] = distance;
        heap_.push({distance, copy});
    }

    const Topology& topology_;
    Span<const double> costs_;
    Span<double> cheapest_;
    std::vector<double> distances_;
    std::vector<std::uint32_t> reached_;
    MinHeap<Entry> heap_;
};

/// Every logical cycle passes through one of these: the boundary, then an end of each edge that closes such a cycle.
std::vector<NodeId> sources_of_cycles(const Topology& topology, Span<const std::uint8_t> flips, Random& random) {
    std::vector<NodeId> sources = {topology.boundary()};
    std::vector<std::uint8_t> is_source(topology.num_nodes() + 1);
    is_source.back() = 1;
    LabelledSets sets(topology.num_nodes());
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        if (is_source[u] != 0 || is_source[v] != 0 || sets.unite(u, v, flips[edge]) == 0) continue;
        is_source[u] = 1;
        sources.push_back(u);
    }
    // Any that there is no time for are then spread evenly.
    for (std::size_t i = sources.size() - 1; i > 1; --i) std::swap(sources[i], sources[1 + high_product(random(), i)]);
    return sources;
}

/// By an error's edge: the weight of the path that it is in. Edges that do not touch may be on different cycles, as the
/// X and Z parts of an error are.
template <class Weigh>
void weigh_paths(const Topology& topology, Span<const EdgeId> edges, Weigh weight_of, std::vector<double>& weights) {
    UnionFind paths(edges.size());
    for (std::uint32_t i = 1; i < edges.size(); ++i) {
        for (std::uint32_t j = 0; j < i; ++j) {
            const auto [u, v] = topology.ends(edges[j]);
            for (const NodeId end : topology.ends(edges[i])) {
                if (end != topology.boundary() && (end == u || end == v)) paths.unite(i, j);
            }
        }
    }
    weights.assign(edges.size(), 0);
    for (std::uint32_t i = 0; i < edges.size(); ++i) weights[paths.find(i)] += weight_of(edges[i]);
    for (std::uint32_t i = 0; i < edges.size(); ++i) weights[i] = weights[paths.find(i)];
}

/// An error that is a path of several edges shares its cost among them, by their weights.
std::vector<double> edge_costs(const EventModel& model, const FrozenGraph& graph, const Jagged<EdgeId>& edges_of) {
    const Topology& topology = graph.topology;
    const auto weight_of = [&](EdgeId edge) { return std::abs(graph.weights.real[edge]) + 1e-9; };
    std::vector<double> summed(topology.num_edges());
    std::vector<double> costs(topology.num_edges(), kNoCycle);
    std::vector<double> of_paths;
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        weigh_paths(topology, edges_of[error], weight_of, of_paths);
        for (std::size_t i = 0; i < of_paths.size(); ++i) {
            const EdgeId edge = edges_of[error][i];
            if (of_paths[i] == weight_of(edge)) summed[edge] += model.rates[error];
            costs[edge] = std::min(costs[edge], -std::log(model.rates[error]) * weight_of(edge) / of_paths[i]);
        }
    }
    for (EdgeId edge = 0; edge < costs.size(); ++edge) {
        const double half = weight_of(edge) / 2;
        const double own = std::min(costs[edge], -std::log(summed[edge]));
        costs[edge] = std::isinf(half) ? kNoCycle : std::clamp(own - half, 0.0, half);
    }
    return costs;
}

std::vector<double> excess_of(const EventModel& model, Span<const double> costs, std::size_t num_detectors) {
    std::vector<std::uint32_t> order(costs.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) { return costs[a] < costs[b]; });
    std::vector<double> lowest_at(num_detectors, kNoCycle);
    std::vector<double> excess(costs.size(), kNoCycle);
    for (const std::uint32_t error : order) {
        if (costs[error] == kNoCycle) break;
        double lowest = costs[error];
        for (const Target detector : model.detectors(error)) lowest = std::min(lowest, lowest_at[detector]);
        excess[error] = costs[error] - lowest;
        for (const Target detector : model.detectors(error)) lowest_at[detector] = lowest;
    }
    return excess;
}

/// Lowers each error's cost to that in one graph. Returns whether it tried every cycle.
bool lower_costs(const EventModel& model, const PredictingGraph& predicting, std::size_t most_nodes,
                 const std::function<void()>& checkpoint, std::vector<double>& of_error) {
    const FrozenGraph& graph = predicting.graph;
    const Topology& topology = graph.topology;
    const Jagged<EdgeId> edges_of = edges_of_errors(model, predicting, checkpoint);
    const std::vector<double> costs = edge_costs(model, graph, edges_of);
    std::vector<double> cheapest(topology.num_edges(), kNoCycle);
    DoubleCover search(topology, costs, cheapest);
    Random random(0, 0);
    const std::size_t num_sums = std::min(graph.num_fault_ids, kMostSums);
    std::vector<std::uint8_t> in_sum(graph.num_fault_ids);
    std::vector<std::uint8_t> flips(topology.num_edges());
    bool is_complete = true;
    for (std::size_t sum = 0; sum < num_sums; ++sum) {
        for (FaultId id = 0; id < in_sum.size(); ++id)
            in_sum[id] = num_sums == in_sum.size() ? id == sum : random() % 2;
        for (EdgeId edge = 0; edge < flips.size(); ++edge) {
            flips[edge] = 0;
            for (const FaultId id : graph.faults[edge]) flips[edge] ^= in_sum[id];
        }
        std::size_t work = 0;
        for (const NodeId source : sources_of_cycles(topology, flips, random)) {
            checkpoint();
            is_complete = is_complete && work < most_nodes / num_sums;
            if (work < most_nodes / num_sums) work += search.run(source, flips);
        }
    }
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        for (const EdgeId edge : edges_of[error]) of_error[error] = std::min(of_error[error], cheapest[edge]);
    }
    return is_complete;
}

}  // namespace

LogicalCosts::LogicalCosts(const EventModel& model, const Engine& engine, std::size_t most_nodes,
                           const std::function<void()>& checkpoint)
    : of_error(model.size(), kNoCycle) {
    for (const PredictingGraph& graph : engine.predicting_graphs()) {
        is_complete = lower_costs(model, graph, most_nodes, checkpoint, of_error) && is_complete;
    }
    excess = excess_of(model, of_error, engine.graph().topology.num_nodes());
}

}  // namespace libmatching::detail

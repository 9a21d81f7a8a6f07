#include "decoders/stream/distance_in_rounds.h"

#include <algorithm>
#include <cmath>

#include "matcher/graph/frozen_graph.h"
#include "matcher/graph/graph_data.h"
#include "util/min_heap.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Of observables, and of the edges that flip each.
constexpr std::size_t kNumTried = 4;
constexpr std::size_t kMostStretches = 32;
/// For graphs in which time costs next to nothing.
constexpr double kMostRounds = 1000;

/// The part of a graph that lies in some consecutive rounds, with the boundary.
class Stretch {
  public:
    Stretch(const FrozenGraph& graph, const Rounds& rounds, std::size_t first_round, std::size_t end_round)
        : graph_(graph),
          rounds_(rounds),
          first_round_(first_round),
          first_(std::min(rounds.start(first_round), graph.topology.boundary())),
          end_(std::min(rounds.start(end_round), graph.topology.boundary())) {}

    /// Of a few observables, the heaviest of their lightest logical operators; 0 if none has one.
    Distance logical_length() const {
        const std::size_t count = std::min(kNumTried, graph_.num_fault_ids);
        Distance heaviest = 0;
        for (std::size_t i = 0; i < count; ++i) {
            const Distance length = lightest_logical(static_cast<FaultId>(graph_.num_fault_ids * i / count));
            if (!is_far(length)) heaviest = std::max(heaviest, length);
        }
        return heaviest;
    }

    /// Of the shortest path through its rounds that keeps off the boundary; -1 if there is none.
    double length_per_round() const {
        std::vector<NodeId> sources;
        for (NodeId node = first_; node < std::min(rounds_.start(first_round_ + 1), end_); ++node)
            sources.push_back(node);
        std::size_t furthest = first_round_;
        double length = -1;
        search(kMaxFaultIds, sources, kInfinite, [&](NodeId node, bool /*is_flipped*/, Distance distance) {
            if (node == graph_.topology.boundary()) return false;
            if (const std::size_t round = rounds_.of(node); round > furthest) {
                furthest = round;
                length = static_cast<double>(distance) / static_cast<double>(round - first_round_);
            }
            return true;
        });
        return length;
    }

  private:
    bool flips(EdgeId edge, FaultId id) const {
        return std::binary_search(graph_.faults[edge].begin(), graph_.faults[edge].end(), id);
    }

    /// Dijkstra's search on two copies of the stretch, between which the edges that flip an observable cross.
    /// `settle(node, is_flipped, distance)` returns whether to search on from there.
    template <class Settle>
    void search(FaultId id, Span<const NodeId> sources, const Distance& limit, Settle settle) const {
        struct Entry {
            Distance key;
            NodeId node;
            bool is_flipped;
        };
        const NodeId boundary = graph_.topology.boundary();
        std::vector<Distance> distances(2 * (std::size_t{end_} - first_ + 1), kInfinite);
        const auto best = [&](const Entry& at) -> Distance& {
            return distances[2 * std::size_t{std::min(at.node, end_) - first_} + at.is_flipped];
        };
        MinHeap<Entry> heap;
        const auto reach = [&](const Entry& at) {
            const bool is_inside = (at.node >= first_ && at.node < end_) || at.node == boundary;
            if (!is_inside || at.key >= best(at)) return;
            best(at) = at.key;
            heap.push(at);
        };
        for (const NodeId source : sources) reach({0, source, false});
        Poller poller;
        while (!heap.empty() && heap.top().key < limit) {
            poller.count_step();
            const Entry at = heap.pop();
            if (at.key != best(at) || !settle(at.node, at.is_flipped, at.key)) continue;
            for (const Arc& arc : graph_.topology.arcs(at.node)) {
                reach({at.key + graph_.weights.lengths[arc.edge], arc.to, at.is_flipped != flips(arc.edge, id)});
            }
        }
    }

    /// The lightest cycle that flips an observable, of those through the boundary or a few of its edges.
    Distance lightest_logical(FaultId id) const {
        std::vector<NodeId> ends;
        for (NodeId node = first_; node < end_; ++node) {
            for (const Arc& arc : graph_.topology.arcs(node)) {
                if (flips(arc.edge, id)) ends.push_back(node);
            }
        }
        Distance lightest = kInfinite;
        for (std::size_t i = 0; i <= kNumTried && !ends.empty(); ++i) {
            const NodeId source = i == 0 ? graph_.topology.boundary() : ends[ends.size() * i / (kNumTried + 1)];
            search(id, {&source, 1}, lightest, [&](NodeId node, bool is_flipped, Distance distance) {
                if (node == source && is_flipped) lightest = distance;
                return true;
            });
        }
        return lightest;
    }

    const FrozenGraph& graph_;
    const Rounds& rounds_;
    std::size_t first_round_;
    NodeId first_, end_;
};

/// The most rounds that any stretch of `width` rounds needs; 0 if none has a logical operator and a path through time.
double most_needed(const FrozenGraph& graph, const Rounds& rounds, std::size_t width) {
    const std::size_t room = rounds.size() - width;
    const std::size_t num_steps = std::min(2 * room / width + 1, kMostStretches);
    double most = 0;
    for (std::size_t step = 0; step <= std::min(num_steps, room); ++step) {
        const std::size_t first = room * step / std::max<std::size_t>(std::min(num_steps, room), 1);
        const Stretch stretch(graph, rounds, first, first + width);
        const auto length = static_cast<double>(stretch.logical_length());
        if (length > 0) most = std::max(most, length / stretch.length_per_round());
    }
    return most;
}

}  // namespace

std::size_t distance_in_rounds(const Graph& graph, const Rounds& rounds, std::size_t widest_error) {
    const FrozenGraph frozen(graph, weights_of(graph));
    double most = 0;
    for (const std::size_t width : {4 * widest_error + 1, rounds.size()}) {
        if (most == 0 && width > 0 && width <= rounds.size()) most = most_needed(frozen, rounds, width);
    }
    return static_cast<std::size_t>(std::ceil(std::min(most - 1e-6, kMostRounds)));
}

}  // namespace libmatching::detail

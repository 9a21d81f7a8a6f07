#pragma once

#include "matcher/gaps/shot_by_component.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Finds cycles that flip a fault id, and are short if travel within the discs of a finished matching is free. Two
/// corrections differ by cycles, and what one outweighs the best by is at least their slack. For one thread.
class SlackCycles {
  public:
    explicit SlackCycles(const FrozenGraph& graph)
        : graph_(graph), depths_(graph.topology.num_nodes() + 1), visits_(2 * depths_.size()) {}

    /// The lengths must outlast the searches.
    void set_discs(const MatchedDefects& matched, const Distance* lengths);

    bool is_covered(EdgeId edge) const {
        return slack_of(edge, graph_.topology.ends(edge)[0], graph_.topology.ends(edge)[1]) == 0;
    }

    /// Whether a cycle through the edge has less slack than `limit`. If so, `cycle` is that with the least. The
    /// boundary counts as a node.
    bool find(EdgeId edge, FaultId id, Distance limit);
    const std::vector<EdgeId>& cycle() const { return cycle_; }

  private:
    struct Entry {
        Distance key;
        std::uint32_t place;
    };
    /// A place is twice a node, plus whether the way to it flips the fault id.
    struct Visit {
        Distance slack = kInfinite;
        EdgeId edge = 0;  ///< The last of the way.
    };

    std::uint32_t flips(EdgeId edge, FaultId id) const {
        return std::find(graph_.faults[edge].begin(), graph_.faults[edge].end(), id) != graph_.faults[edge].end();
    }
    Distance slack_of(EdgeId edge, NodeId u, NodeId v) const {
        return std::max<Distance>(lengths_[edge] - depths_[u] - depths_[v], 0);
    }
    void reach(std::uint32_t place, Distance slack, EdgeId edge);

    const FrozenGraph& graph_;
    const Distance* lengths_ = nullptr;
    std::vector<Distance> depths_;  ///< By node: how far inside a disc it is.
    std::vector<NodeId> covered_;
    std::vector<Visit> visits_;  ///< By place. All are unreached between searches.
    std::vector<std::uint32_t> reached_;
    std::vector<EdgeId> cycle_;
    MinHeap<Entry> heap_;
};

}  // namespace libmatching::detail

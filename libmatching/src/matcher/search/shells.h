#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "util/interner.h"

namespace libmatching::detail {

/// The nodes that are a given number of edges from a node, by paths that keep off the boundary. For one thread.
///
/// A shell is found on first use and kept. It holds offsets from its centre, which wrap around, so nodes with like
/// surroundings share one.
class Shells {
  public:
    static constexpr unsigned kMaxRadius = 16;

    /// Once it keeps `most_words`, a new shell is found each time. Only a large graph with no regular numbering gets
    /// there.
    explicit Shells(const Topology& topology, std::size_t most_words = std::size_t{1} << 23)
        : topology_(topology), most_words_(most_words), is_reached_(topology.num_nodes() + 1) {}

    /// Must come before shells of this radius are asked for.
    void allow(unsigned radius) { starts_[radius].resize(topology_.num_nodes()); }

    /// It lasts until the next call. Its size is even, so that loops can take two at a time; the last may come twice.
    Span<const NodeId> around(NodeId centre, unsigned radius) {
        const std::uint32_t start = starts_[radius][centre];
        const NodeId* const offsets = start != 0 ? words_ + start : find(centre, radius);
        return {offsets, offsets[-1]};
    }

    /// Visits the edges of a shortest path between two nodes, which are no further apart than an allowed radius.
    template <class Visit>
    void trace(NodeId from, NodeId to, Visit&& visit) {
        for (unsigned radius = 0;;) {
            EdgeId direct = kNoEdge;
            for (const Arc& arc : topology_.arcs(from)) direct = pick(arc.to == to, arc.edge, direct);
            if (direct != kNoEdge) return static_cast<void>(visit(direct));
            if (radius == 0) radius = distance_past_one(from, to);
            const Span<const NodeId> nearer = around(to, --radius);
            const Arc* arc = topology_.arcs(from).begin();
            while (!has(nearer, arc->to - to)) ++arc;
            visit(arc->edge);
            from = arc->to;
        }
    }

  private:
    /// It looks at all, as an early end could not be predicted.
    static bool has(Span<const NodeId> shell, NodeId offset) {
        return std::count(shell.begin(), shell.end(), offset) > 0;
    }

    unsigned distance_past_one(NodeId from, NodeId to) {
        unsigned radius = 2;
        while (!has(around(to, radius), from - to)) ++radius;
        return radius;
    }

    const NodeId* find(NodeId centre, unsigned radius);

    const Topology& topology_;
    std::size_t most_words_;
    Interner kept_;                  ///< Each shell's size, and then its offsets.
    const NodeId* words_ = nullptr;  ///< All of those, one after another.
    std::size_t num_words_ = 0;
    /// By radius, then centre: the place of the first offset in `words_`; 0 if the shell is not kept.
    std::array<std::vector<std::uint32_t>, kMaxRadius + 1> starts_;

    std::vector<std::uint8_t> is_reached_;  ///< By node. All zero between searches.
    std::vector<NodeId> ball_, found_;
};

}  // namespace libmatching::detail

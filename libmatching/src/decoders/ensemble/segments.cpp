#include "decoders/ensemble/segments.h"

#include <algorithm>

namespace libmatching::detail {
namespace {

// These are multiples of the reach, which is between one round and two.
constexpr std::size_t kUsualLength = 24;
constexpr std::size_t kMargin = 4;

std::size_t reach_of(const Topology& topology, const ErrorIndex& table, const EdgeChances* chances) {
    std::size_t reach = 1;
    NodeId lowest = 0;
    NodeId highest = 0;
    const auto extend = [&](EdgeId edge) {
        for (const NodeId node : topology.ends(edge)) {
            if (node == topology.boundary()) continue;
            lowest = std::min(lowest, node);
            highest = std::max(highest, node);
            reach = std::max<std::size_t>(reach, highest - lowest);
        }
    };
    for (std::size_t error = 0; error < table.odds.size(); ++error) {
        lowest = topology.boundary();
        highest = 0;
        for (const EdgeId edge : table.errors.edges[error]) extend(edge);
    }
    for (NodeId herald = 0; chances != nullptr && herald < chances->heralds.end(); ++herald) {
        lowest = highest = herald;
        for (const EdgeChances::Effect& effect : chances->effects_of(herald)) extend(effect.edge);
    }
    return reach;
}

}  // namespace

Segmenter::Segmenter(const Topology& topology, const ErrorIndex& table, const EdgeChances* chances)
    : topology_(topology), reach_(reach_of(topology, table, chances)) {
    const std::size_t num_nodes = topology.num_nodes();
    first_edge_from_.resize(num_nodes);
    end_edge_up_to_.resize(num_nodes);
    auto first = static_cast<EdgeId>(topology.num_edges());
    EdgeId end = 0;
    for (NodeId node = 0; node < num_nodes; ++node) {
        const auto mirrored = static_cast<NodeId>(num_nodes - 1 - node);
        for (const Arc& arc : topology.arcs(mirrored)) first = std::min(first, arc.edge);
        for (const Arc& arc : topology.arcs(node)) end = std::max(end, arc.edge + 1);
        first_edge_from_[mirrored] = first;
        end_edge_up_to_[node] = end;
    }
}

bool Segmenter::may_cut(Span<const NodeId> defects) const {
    if (defects.empty() || topology_.num_nodes() < 2 * kUsualLength * reach_) return false;
    const auto are_apart = [&](NodeId a, NodeId b) { return b - a > reach_; };
    return std::adjacent_find(defects.begin(), defects.end(), are_apart) != defects.end();
}

Segment Segmenter::segment(Span<const NodeId> defects, std::size_t first, std::size_t last, std::size_t margin) const {
    return {defects, first_edge_from_[first - std::min(first, margin)],
            end_edge_up_to_[std::min(last + margin, topology_.num_nodes() - 1)]};
}

Segment Segmenter::around(Span<const NodeId> defects, std::size_t margin) const {
    return segment(defects, defects[0], defects[defects.size() - 1], margin);
}

void Segmenter::cut(Span<const NodeId> defects, Span<const EdgeId> correction, std::vector<NodeId>& busy,
                    std::vector<Segment>& segments) const {
    busy.assign(defects.begin(), defects.end());
    for (const EdgeId edge : correction) {
        for (const NodeId node : topology_.ends(edge)) {
            if (node != topology_.boundary()) busy.push_back(node);
        }
    }
    std::sort(busy.begin(), busy.end());
    segments.clear();
    const std::size_t length = kUsualLength * reach_;
    for (std::size_t first = 0; first < busy.size();) {
        // The cut is at the longest quiet stretch that starts within half a length of the usual end, or else the next.
        std::size_t last = busy.size() - 1;
        std::size_t longest = reach_;
        for (std::size_t i = first; i + 1 < busy.size(); ++i) {
            if (busy[i] > busy[first] + length + length / 2 && longest > reach_) break;
            if (busy[i + 1] < busy[first] + length / 2 || busy[i + 1] - busy[i] <= longest) continue;
            longest = busy[i + 1] - busy[i];
            last = i;
        }
        const NodeId* const from = std::lower_bound(defects.begin(), defects.end(), busy[first]);
        const auto count = static_cast<std::size_t>(std::upper_bound(from, defects.end(), busy[last]) - from);
        segments.push_back(segment({from, count}, busy[first], busy[last], kMargin * reach_));
        first = last + 1;
    }
}

}  // namespace libmatching::detail

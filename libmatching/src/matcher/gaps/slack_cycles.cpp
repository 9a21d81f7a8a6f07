#include "matcher/gaps/slack_cycles.h"

namespace libmatching::detail {

void SlackCycles::set_discs(const MatchedDefects& matched, const Distance* lengths) {
    lengths_ = lengths;
    for (const NodeId node : covered_) depths_[node] = 0;
    covered_.clear();
    heap_.clear();
    const auto cover = [&](NodeId node, Distance depth) {
        if (depth <= depths_[node] || node == graph_.topology.boundary()) return;
        if (depths_[node] == 0) covered_.push_back(node);
        depths_[node] = depth;
        heap_.push({-depth, node});
    };
    for (std::size_t i = 0; i < matched.nodes.size(); ++i)
        cover(matched.nodes[i], matched.pairing->duals().of[i + 1].base);
    while (!heap_.empty()) {
        const auto [key, node] = heap_.pop();
        if (-key < depths_[node]) continue;
        for (const Arc& arc : graph_.topology.arcs(node)) cover(arc.to, -key - lengths[arc.edge]);
    }
}

void SlackCycles::reach(std::uint32_t place, Distance slack, EdgeId edge) {
    if (slack >= visits_[place].slack) return;
    if (visits_[place].slack == kInfinite) reached_.push_back(place);
    visits_[place] = {slack, edge};
    heap_.push({slack, place});
}

bool SlackCycles::find(EdgeId edge, FaultId id, Distance limit) {
    const Topology& topology = graph_.topology;
    const auto [u, v] = topology.ends(edge);
    const std::uint32_t start = 2 * v + flips(edge, id);
    const std::uint32_t goal = 2 * u + 1;
    limit = std::min(limit, kInfinite / 4);
    if (slack_of(edge, u, v) >= limit) return false;
    heap_.clear();
    reach(start, slack_of(edge, u, v), edge);
    while (!heap_.empty() && heap_.top().key < visits_[goal].slack) {
        const auto [slack, place] = heap_.pop();
        if (slack > visits_[place].slack) continue;
        for (const Arc& arc : topology.arcs(place / 2)) {
            const Distance next = slack + slack_of(arc.edge, place / 2, arc.to);
            if (next < limit && arc.edge != edge) reach(2 * arc.to + (place % 2 ^ flips(arc.edge, id)), next, arc.edge);
        }
    }
    const bool is_found = visits_[goal].slack < limit;
    cycle_.assign(1, edge);
    for (std::uint32_t place = goal; is_found && place != start;) {
        const EdgeId last = cycle_.emplace_back(visits_[place].edge);
        place = 2 * topology.other_end(last, place / 2) + (place % 2 ^ flips(last, id));
    }
    for (const std::uint32_t place : reached_) visits_[place] = {};
    reached_.clear();
    return is_found;
}

}  // namespace libmatching::detail

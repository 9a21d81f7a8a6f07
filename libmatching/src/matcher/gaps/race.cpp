#include "matcher/gaps/race.h"

namespace libmatching::detail {
namespace {
constexpr std::size_t kFewDefects = 24;
constexpr std::size_t kMostDefectsToBound = 72;
constexpr std::size_t kMostRowsOwed = 16;

template <class Visit>
void for_each_pair_to_boundary(const Pairing& pairing, Visit visit) {
    for (DefectId u = 1; u <= pairing.num_defects(); ++u) {
        const Pair& mate = pairing.mate(pairing.top(u));
        if (mate.to == kBoundaryDefect && mate.from == u) visit(mate);
    }
}

}  // namespace

/// A defect is matched to its nearest side. Where both are as near, the gap is zero whichever is taken.
bool Race::crossing_parity(const MatchedDefects& matched, const LocalId& id) const {
    std::uint64_t sides = 0;
    for_each_pair_to_boundary(*matched.pairing,
                              [&](const Pair& pair) { sides ^= sides_->nearest(matched.nodes[pair.from - 1]); });
    return (sides >> id.bit & 1) != 0;
}

/// Fills it if it is missing, as far as that at most triples the work of the races so far.
const Distance* Race::row_of(NodeId node) {
    if (const Distance* const row = table_.row(node)) return row;
    const std::size_t price = table_.num_columns(components_.of_node[node]) / 2;
    if (credit_ < price) return nullptr;
    credit_ -= price;
    table_.fill_row(node);
    return table_.row(node);
}

bool Race::has_rows(Span<const NodeId> nodes) {
    return std::all_of(nodes.begin(), nodes.end(), [&](NodeId node) {
        return table_.column(node) == DistanceTable::kNoColumn || row_of(node) != nullptr;
    });
}

void Race::copy_with_roots(const MatchedDefects& matched) {
    pairing_.copy_with_room(*matched.pairing, matched.nodes.size() + 2);
    pairing_.add_unmatched();
    pairing_.add_unmatched();
    for_each_pair_to_boundary(*matched.pairing, [&](const Pair& pair) { pairing_.add_partner_of(pair.from); });
}

Distance Race::run(const MatchedDefects& matched, const Weights& weights, const LocalId& id, Distance limit) {
    const Span<const NodeId> nodes = matched.nodes;
    const Span<const Span<const Shortening>> shortenings = matched.shortenings;
    const Distance length = matched.pairing->total_dual();
    const Distance width = std::min(sides_->width(id), limit);
    if (is_far(sides_->width(id))) return limit;
    // The two corrections together are a path from side to side, and more.
    if (shortenings.empty() && sides_->width(id) - 2 * length >= width) return width;

    // The table costs a look for each pair of defects, and a search one for each arc that it gets to.
    const bool ends_early = limit < sides_->width(id) / 2;
    const auto most_pairs = [&] {
        return ends_early ? kMostDefectsToBound * kMostDefectsToBound
                          : kFewDefects * kFewDefects + table_.num_arcs(id.component);
    };
    const bool suits_table = has_table_ && shortenings.empty() && nodes.size() * nodes.size() <= most_pairs();
    if (suits_table && ends_early && bound_.is_at_least(limit, matched, id, [&](NodeId node) { return row_of(node); }))
        return limit;

    copy_with_roots(matched);
    if (suits_table && (!ends_early || nodes.size() <= kFewDefects) && has_rows(nodes)) {
        table_search_.begin(nodes, id, width);
        table_forest_.grow_together();
    } else {
        const Distance shortest_edge = shortenings.empty() ? sides_->shortest_edge() : 0;
        const std::size_t num_nodes = components_.nodes[id.component].size();
        search_.begin({nodes, weights.lengths.data(), shortest_edge, shortenings, id.bit, num_nodes, width});
        forest_.grow_together();
        if (suits_table) credit_ = std::min(credit_ + search_.num_visited(), kMostRowsOwed * num_nodes);
    }
    return pairing_.total_dual() - length;
}

}  // namespace libmatching::detail

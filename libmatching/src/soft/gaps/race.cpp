#include "soft/gaps/race.h"

namespace libmatching::detail {
namespace {
constexpr std::size_t kFewPairs = 1024;

template <class Visit>
void for_each_pair_to_boundary(const Pairing& pairing, Visit visit) {
    for (DefectId u = 1; u <= pairing.num_defects(); ++u) {
        const Pair& mate = pairing.mate(pairing.top(u));
        if (mate.to == kBoundaryDefect && mate.from == u) visit(mate);
    }
}

}  // namespace

/// A defect is matched to its nearest side. Where both are as near, the gap is zero whichever is taken.
bool Race::crossing_parity(const ExactSolver& solver, FaultId id) const {
    std::uint64_t sides = 0;
    for_each_pair_to_boundary(solver.pairing(),
                              [&](const Pair& pair) { sides ^= sides_->nearest(solver.nodes()[pair.from - 1]); });
    return (sides >> id & 1) != 0;
}

/// The table costs a look for each pair of defects, and a search one for each arc.
bool Race::suits_table(Span<const NodeId> nodes) const {
    return has_table_ && nodes.size() * nodes.size() <= kFewPairs + table_.num_arcs();
}

/// Fills those that are missing, as far as that at most triples the work of the races so far.
bool Race::has_rows(Span<const NodeId> nodes) {
    const std::size_t price = table_.num_columns() / 2;
    for (const NodeId node : nodes) {
        const DistanceTable::Column column = table_.column(node);
        if (column == DistanceTable::kNoColumn || table_.row(column) != nullptr) continue;
        if (credit_ < price) return false;
        credit_ -= price;
        table_.fill_row(node);
    }
    return true;
}

Distance Race::run(const ExactSolver& solver, const Weights& weights, Span<const Span<const Shortening>> shortenings,
                   FaultId id, Distance limit) {
    const Span<const NodeId> nodes = solver.nodes();
    const Distance width = std::min(sides_->width(id), limit);
    if (is_far(sides_->width(id))) return limit;
    // The two corrections together are a path from side to side, and more.
    if (shortenings.empty() && sides_->width(id) - 2 * solver.length() >= width) return width;

    pairing_.copy_with_room(solver.pairing(), nodes.size() + 2);
    pairing_.add_unmatched();
    pairing_.add_unmatched();
    for_each_pair_to_boundary(solver.pairing(), [&](const Pair& pair) { pairing_.add_partner_of(pair.from); });
    const bool wants_table = shortenings.empty() && suits_table(nodes);
    if (wants_table && has_rows(nodes)) {
        table_search_.begin(nodes, id, width);
        table_forest_.grow_together();
    } else {
        const Distance shortest_edge = shortenings.empty() ? sides_->shortest_edge() : 0;
        search_.begin({nodes, weights.lengths.data(), shortest_edge, shortenings, id, width});
        forest_.grow_together();
        if (wants_table) credit_ += search_.num_visited();
    }
    return pairing_.total_dual() - solver.length();
}

}  // namespace libmatching::detail

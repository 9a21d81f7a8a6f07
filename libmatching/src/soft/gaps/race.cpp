#include "soft/gaps/race.h"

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
bool Race::crossing_parity(const ExactSolver& solver, FaultId id) const {
    std::uint64_t sides = 0;
    for_each_pair_to_boundary(solver.pairing(),
                              [&](const Pair& pair) { sides ^= sides_->nearest(solver.nodes()[pair.from - 1]); });
    return (sides >> id & 1) != 0;
}

/// Fills it if it is missing, as far as that at most triples the work of the races so far.
const Distance* Race::row_of(NodeId node) {
    const DistanceTable::Column column = table_.column(node);
    const std::size_t price = table_.num_columns() / 2;
    if (table_.row(column) == nullptr && credit_ >= price) {
        credit_ -= price;
        table_.fill_row(node);
    }
    return table_.row(column);
}

bool Race::has_rows(Span<const NodeId> nodes) {
    return std::all_of(nodes.begin(), nodes.end(), [&](NodeId node) {
        return table_.column(node) == DistanceTable::kNoColumn || row_of(node) != nullptr;
    });
}

void Race::copy_with_roots(const ExactSolver& solver) {
    pairing_.copy_with_room(solver.pairing(), solver.nodes().size() + 2);
    pairing_.add_unmatched();
    pairing_.add_unmatched();
    for_each_pair_to_boundary(solver.pairing(), [&](const Pair& pair) { pairing_.add_partner_of(pair.from); });
}

Distance Race::run(const ExactSolver& solver, const Weights& weights, Span<const Span<const Shortening>> shortenings,
                   FaultId id, Distance limit) {
    const Span<const NodeId> nodes = solver.nodes();
    const Distance width = std::min(sides_->width(id), limit);
    if (is_far(sides_->width(id))) return limit;
    // The two corrections together are a path from side to side, and more.
    if (shortenings.empty() && sides_->width(id) - 2 * solver.length() >= width) return width;

    // The table costs a look for each pair of defects, and a search one for each arc that it gets to.
    const bool ends_early = limit < sides_->width(id) / 2;
    const std::size_t most_pairs =
        ends_early ? kMostDefectsToBound * kMostDefectsToBound : kFewDefects * kFewDefects + table_.num_arcs();
    const bool suits_table = has_table_ && shortenings.empty() && nodes.size() * nodes.size() <= most_pairs;
    if (suits_table && ends_early && bound_.is_at_least(limit, solver, id, [&](NodeId node) { return row_of(node); }))
        return limit;

    copy_with_roots(solver);
    if (suits_table && (!ends_early || nodes.size() <= kFewDefects) && has_rows(nodes)) {
        table_search_.begin(nodes, id, width);
        table_forest_.grow_together();
    } else {
        const Distance shortest_edge = shortenings.empty() ? sides_->shortest_edge() : 0;
        search_.begin({nodes, weights.lengths.data(), shortest_edge, shortenings, id, width});
        forest_.grow_together();
        if (suits_table) credit_ = std::min(credit_ + search_.num_visited(), kMostRowsOwed * table_.num_columns());
    }
    return pairing_.total_dual() - solver.length();
}

}  // namespace libmatching::detail

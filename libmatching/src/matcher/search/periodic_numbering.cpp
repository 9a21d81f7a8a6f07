#include "matcher/search/periodic_numbering.h"

#include <cstdlib>

#include "matcher/search/row_filler.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// The shortest period of `count` items, from Knuth, Morris and Pratt's table.
template <class Equal>
std::uint32_t shortest_period(std::uint32_t count, Equal equal) {
    std::vector<std::uint32_t> borders(count);
    for (std::uint32_t i = 1, border = 0; i < count; ++i) {
        while (border > 0 && !equal(i, border)) border = borders[border - 1];
        borders[i] = border += equal(i, border);
    }
    return count - borders.back();
}

/// How far from its own node, by number, the search for any row of some nodes looks.
std::uint32_t reach_of_rows(const FrozenGraph& graph, const BoundaryPaths& boundary_paths, NodeId first, NodeId end,
                            std::uint32_t max_blocks) {
    RowFiller filler;
    Poller poller;
    std::int32_t reach = 0;
    for (NodeId node = first; node < end; ++node) {
        poller.poll_if_due();
        filler.fill(graph, boundary_paths, node, max_blocks);
        for (const Visit& visit : filler.visits()) reach = std::max(reach, std::abs(visit.offset));
    }
    return static_cast<std::uint32_t>(reach);
}

}  // namespace

PeriodicNumbering::PeriodicNumbering(const FrozenGraph& graph, const BoundaryPaths& boundary_paths,
                                     std::uint32_t max_blocks)
    : PeriodicNumbering(graph.topology.num_nodes()) {
    const auto alike = [&](NodeId a, NodeId b) {
        return boundary_paths.distances[a] == boundary_paths.distances[b] && have_like_arcs(graph, a, b) &&
               (graph.potentials.empty() ||
                (graph.potentials[a] == graph.potentials[b] && boundary_paths.masks[a] == boundary_paths.masks[b]));
    };
    const auto third = static_cast<NodeId>(size_ / 3);
    if (third == 0) return;
    const std::uint32_t period =
        shortest_period(third, [&](NodeId a, NodeId b) { return alike(third + a, third + b); });
    if (period > third / 4) return;

    NodeId first = third;
    NodeId end = 2 * third;
    while (first > 0 && alike(first - 1, first - 1 + period)) --first;
    while (end < size_ && alike(end, end - period)) ++end;
    // A row repeats if its search stays where the graph does.
    const NodeId middle = first + (end - first - period) / 2;
    const std::uint32_t reach = reach_of_rows(graph, boundary_paths, middle, middle + period, max_blocks);
    if (first + reach > middle) return;
    const std::uint32_t num_periods = (end - first - 2 * reach) / period;
    size_ -= std::size_t{num_periods - 1} * period;
    period_ = period;
    by_period_ = Divisor(period);
    first_ = first + reach;
    last_ = first_ + num_periods * period - 1;
}

}  // namespace libmatching::detail

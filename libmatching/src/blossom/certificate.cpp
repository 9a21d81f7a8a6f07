#include "blossom/certificate.h"

#include <algorithm>
#include <map>
#include <stdexcept>

#include "search/boost_dijkstra.h"

namespace libmatching::detail {
namespace {

void require(bool condition, const char* what) {
    if (!condition) throw std::logic_error(std::string("the dual certificate fails: ") + what);
}

/// The blossoms around a defect, outermost first.
std::vector<BlossomId> blossoms_around(const Pairing& pairing, DefectId defect) {
    std::vector<BlossomId> chain;
    for (BlossomId id = defect; id != pairing.top(defect); chain.push_back(id)) id = pairing[id].enclosing;
    std::reverse(chain.begin(), chain.end());
    return chain;
}

/// The dual objective, in which each blossom counts once rather than once for each of its defects.
Distance sum_of_duals(const Pairing& pairing, const std::vector<std::vector<BlossomId>>& around) {
    std::map<BlossomId, std::size_t> sizes;
    Distance total = 0;
    for (DefectId u = 1; u < around.size(); ++u) {
        total += pairing.duals().value(u);
        for (const BlossomId id : around[u]) {
            if (sizes[id]++ > 0) total -= pairing[id].dual;
        }
    }
    for (const auto& [id, size] : sizes) {
        require(size % 2 == 1, "a blossom is even");
        require(pairing[id].dual >= 0, "a blossom's dual is negative");
    }
    return total;
}

}  // namespace

void verify_certificate(Pairing pairing, const Topology& topology, const Distance* lengths, Span<const NodeId> nodes) {
    std::vector<std::vector<BlossomId>> around(nodes.size() + 1);
    for (DefectId u = 1; u <= nodes.size(); ++u) around[u] = blossoms_around(pairing, u);
    const Distance objective = sum_of_duals(pairing, around);
    require(objective == pairing.total_dual(), "the running total is not the sum of the duals");

    pairing.resolve();
    BoostDijkstra dijkstra(topology);
    std::vector<Distance> distances;
    Distance weight = 0;
    for (DefectId u = 1; u <= nodes.size(); ++u) {
        distances.assign(topology.num_nodes() + 1, kInfinite);
        dijkstra.search(nodes[u - 1], lengths, [&](NodeId vertex, Distance distance) {
            distances[vertex] = distance;
            return true;
        });
        const DefectId mate = pairing.mate(u).to;
        require(mate == kBoundaryDefect || (mate != u && pairing.mate(mate).to == u), "the matching is not perfect");
        for (DefectId v = 0; v < u; ++v) {
            const Distance distance = distances[v == kBoundaryDefect ? topology.boundary() : nodes[v - 1]];
            Distance separating = pairing.duals().value(u) + pairing.duals().value(v);
            for (std::size_t i = 0; i < std::min(around[u].size(), around[v].size()) && around[u][i] == around[v][i];
                 ++i) {
                separating -= 2 * pairing[around[u][i]].dual;
            }
            require(separating <= distance, "two duals overlap");
            if (v == mate) weight += distance;
        }
    }
    require(weight == objective, "the matching is heavier than the sum of the duals");
}

}  // namespace libmatching::detail

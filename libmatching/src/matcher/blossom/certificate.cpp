#include "matcher/blossom/certificate.h"

#include <algorithm>
#include <stdexcept>

#include "matcher/search/boost_dijkstra.h"

namespace libmatching::detail {
namespace {

void require(bool condition, const char* what) {
    if (!condition) throw std::logic_error(std::string("the dual certificate fails: ") + what);
}

/// The dual objective, in which each blossom counts once rather than once for each of its defects.
Distance sum_of_duals(const Certificate& certificate) {
    std::map<BlossomId, std::size_t> sizes;
    Distance total = 0;
    for (const Certificate::Defect& defect : certificate.defects) {
        total += defect.dual;
        for (const BlossomId id : defect.blossoms) {
            if (sizes[id]++ > 0) total -= certificate.blossom_duals.at(id);
        }
    }
    for (const auto& [id, size] : sizes) {
        require(size % 2 == 1, "a blossom is even");
        require(certificate.blossom_duals.at(id) >= 0, "a blossom's dual is negative");
    }
    return total;
}

/// The sum of the duals that a path between two defects must cross.
Distance duals_between(const Certificate& certificate, const Certificate::Defect& u, const Certificate::Defect& v) {
    Distance sum = u.dual + v.dual;
    for (std::size_t i = 0; i < std::min(u.blossoms.size(), v.blossoms.size()) && u.blossoms[i] == v.blossoms[i]; ++i) {
        sum -= 2 * certificate.blossom_duals.at(u.blossoms[i]);
    }
    return sum;
}

}  // namespace

Certificate certificate_of(Pairing pairing) {
    Certificate certificate{std::vector<Certificate::Defect>(pairing.num_defects() + 1), {}, pairing.total_dual()};
    pairing.resolve();
    for (DefectId u = 1; u <= pairing.num_defects(); ++u) {
        Certificate::Defect& defect = certificate.defects[u] = {pairing.duals().value(u), pairing.mate(u).to, {}};
        for (BlossomId id = u; id != pairing.top(u); defect.blossoms.push_back(id)) {
            id = pairing[id].enclosing;
            certificate.blossom_duals[id] = pairing[id].dual;
        }
        std::reverse(defect.blossoms.begin(), defect.blossoms.end());
    }
    return certificate;
}

void verify_certificate(const Certificate& certificate, const Topology& topology, const Distance* lengths,
                        Span<const NodeId> nodes) {
    const Distance objective = sum_of_duals(certificate);
    require(objective == certificate.total_dual, "the running total is not the sum of the duals");

    const std::vector<Certificate::Defect>& defects = certificate.defects;
    constexpr DefectId kNoDefect = UINT32_MAX;
    std::vector<DefectId> defect_at(topology.num_nodes() + 1, kNoDefect);
    defect_at[topology.boundary()] = kBoundaryDefect;
    for (DefectId u = 1; u <= nodes.size(); ++u) defect_at[nodes[u - 1]] = u;

    BoostDijkstra dijkstra(topology);
    Distance twice_weight = 0;
    for (DefectId u = 1; u <= nodes.size(); ++u) {
        const DefectId mate = defects[u].mate;
        require(mate == kBoundaryDefect || (mate != u && defects[mate].mate == u), "the matching is not perfect");
        // If two duals overlap, their defects are within twice the larger, so the search from that one can end there.
        bool has_met_mate = false;
        dijkstra.search(nodes[u - 1], lengths, [&](NodeId vertex, Distance distance) {
            const DefectId v = defect_at[vertex];
            if (v != kNoDefect && v != u) {
                require(duals_between(certificate, defects[u], defects[v]) <= distance, "two duals overlap");
            }
            if (v == mate) twice_weight += mate == kBoundaryDefect ? 2 * distance : distance;
            has_met_mate = has_met_mate || v == mate;
            return !has_met_mate || distance < 2 * defects[u].dual;
        });
        require(has_met_mate, "a matched pair has no path");
    }
    require(twice_weight == 2 * objective, "the matching is heavier than the sum of the duals");
}

}  // namespace libmatching::detail

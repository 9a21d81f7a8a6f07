#pragma once

#include <map>
#include <vector>

#include "matcher/blossom/pairing.h"
#include "matcher/graph/frozen_graph.h"

namespace libmatching::detail {

/// A matching, with the duals that prove that it has minimum weight.
struct Certificate {
    struct Defect {
        Distance dual = 0;  ///< Its own plus its blossoms'.
        DefectId mate = kBoundaryDefect;
        std::vector<BlossomId> blossoms;  ///< Those around it, outermost first.
    };

    std::vector<Defect> defects;  ///< The first stands for the boundary.
    std::map<BlossomId, Distance> blossom_duals;
    Distance total_dual;  ///< As the solver has added it up.
};

Certificate certificate_of(Pairing pairing);

/// Checks it against distances that are found afresh. Throws `std::logic_error` unless the matching is perfect, the
/// duals are feasible, and the two weigh the same. It takes quadratic time, so it is for tests.
void verify_certificate(const Certificate& certificate, const Topology& topology, const Distance* lengths,
                        Span<const NodeId> nodes);

}  // namespace libmatching::detail

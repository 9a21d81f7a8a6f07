#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "decoders/matching/problem.h"
#include "model/errors/program.h"

namespace libmatching::detail {

/// The errors of a stretch of a stream, ready to decode. Immutable, so threads share it.
///
/// It starts a little before the first detector that is still to be matched, so that those edges have all their errors.
/// Past its last, detectors are part of the boundary: what happened there is not yet known.
///
/// An error that is likelier than not is taken to happen. The graph has it with the opposite probability, so that no
/// weight is negative, and matching its edges takes it out again.
struct Window {
    struct Source {
        ModelProgram errors;
        std::vector<std::uint8_t> is_read;  ///< By detector, up to the open side.
        std::vector<NodeId> postselected;   ///< Ascending.
    };

    Window(Source source, Problem::Use use, std::size_t row_budget);

    /// Fills the start of each row now, for a window that is used once, when time is short.
    void fill_rows() const;

    bool is_herald(NodeId node) const { return problem.rule && problem.rule->has_effects(node); }

    /// A post-selected detector's bit is not read, but a defect that other errors leave there must be matched.
    bool is_matched(NodeId node) const {
        return node < is_read.size() &&
               (is_read[node] != 0 || std::binary_search(postselected.begin(), postselected.end(), node));
    }

    /// What the errors that are likelier than not flip.
    struct LikelyFlips {
        std::vector<NodeId> detectors;  ///< Ascending. Complete from a span into the window on, and in a shot's first.
        std::vector<std::pair<NodeId, FaultId>> observables;  ///< Each with the first detector of its error.
    };

    std::vector<std::uint8_t> is_read;
    std::vector<NodeId> postselected;
    LikelyFlips likely;
    Graph graph;
    Problem problem;
};

}  // namespace libmatching::detail

#pragma once

#include <memory>
#include <vector>

#include "decode/problem.h"
#include "model/program.h"

namespace libmatching::detail {

/// The errors of a stretch of a stream, ready to decode. Immutable, so threads share it.
///
/// It starts a little before the first detector that is still to be matched, so that those edges have all their errors.
/// Past its last, detectors are part of the boundary: what happened there is not yet known.
struct Window {
    struct Source {
        ModelProgram errors;
        std::vector<std::uint8_t> is_read;  ///< By detector, up to the open side.
    };

    Window(Source source, bool correlations, std::size_t row_budget);

    /// Fills the start of each row now, for a window that is used once, when time is short.
    void fill_rows() const;

    bool is_herald(NodeId node) const {
        return problem.rule && !problem.rule->table().heralds.effects_of(node).empty();
    }

    std::vector<std::uint8_t> is_read;
    Graph graph;
    Problem problem;
};

}  // namespace libmatching::detail

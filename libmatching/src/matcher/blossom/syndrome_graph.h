#pragma once

#include <optional>
#include <vector>

#include "matcher/graph/scale.h"

namespace libmatching::detail {

/// An edge of an explicit syndrome graph, whose vertices are numbered from 0.
struct SyndromeEdge {
    std::uint32_t u;
    std::uint32_t v;
    Distance length;  ///< Even.
};

/// The indices of the edges of a minimum-weight perfect matching, if the graph has one.
/// lemon_solver.cpp or builtin_solver.cpp defines it, as the build chooses.
std::optional<std::vector<std::size_t>> match_syndrome_graph(std::size_t num_vertices, Span<const SyndromeEdge> edges);

}  // namespace libmatching::detail

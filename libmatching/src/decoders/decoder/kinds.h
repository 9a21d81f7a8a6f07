// What each of the library's decoders can do, and how it is made.
#pragma once

#include <array>
#include <memory>

#include "decoders/batch/engine.h"
#include "decoders/regions/region.h"

namespace libmatching::detail {

struct DecoderTraits {
    bool has_two_passes() const { return has_edges && uses_correlations; }

    std::string_view name;
    std::string_view title;  ///< For messages.
    /// Its answer is a matching on the model's edges. So it takes per-shot weights, each `Method` and streams.
    bool has_edges;
    /// It weighs errors rather than edges. So it may fail on fewer errors than its graph shows.
    bool uses_correlations;
    bool takes_colours;  ///< It has a form for colour codes.
    /// What it reads beyond an observable's region. Correlated matching is no more accurate with over the neighbours.
    Reach reach;
    Graph (*graph_of)(const ErrorModel& model);
    std::unique_ptr<const Engine> (*engine_on)(const Graph& graph, const DecoderChoice& choice, std::size_t row_budget);
};

/// By `DecoderKind`.
extern const std::array<DecoderTraits, 4> kDecoderTraits;

/// Throws `InvalidInput` for a value that is no kind.
const DecoderTraits& traits_of(DecoderKind kind);

}  // namespace libmatching::detail

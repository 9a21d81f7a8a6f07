#pragma once

#include <vector>

#include "decoders/colour/colour_graphs.h"
#include "matcher/graph/edge_chances.h"
#include "matcher/search/row_cache.h"

namespace libmatching::detail {

/// The lengths of a colour code's parts are in units of this much weight.
inline constexpr double kWeightPerLength = 0x1p-20;
/// It is even, as the matcher needs. An impossible part has a finite one, so every syndrome keeps a correction.
Distance length_of_weight(double weight);

/// A colour code's parts and graphs, and all else that threads share to decode it.
struct ColourProblem {
    /// The lengths of the edges of both graphs.
    struct Lengths {
        std::vector<Distance> restricted, monochrome;
    };
    /// What a part in a correction makes of another's length.
    struct Implied {
        PartId part;
        std::uint32_t length;
    };

    ColourProblem(Parts own, bool has_two_passes, std::size_t row_budget);
    ColourProblem(const ColourProblem&) = delete;
    ColourProblem& operator=(const ColourProblem&) = delete;

    /// The size of a part's weight in the first pass, or in the second if nothing implies it.
    static double weight_in(bool is_second_pass, const Chances& part);
    /// Its length in the second, if `share` is the chance that it came with a part that the first found.
    static Distance implied_length(const Chances& part, double share);

    bool is_correlated() const { return !second.monochrome.empty(); }
    NodeId component_of(PartId part) const { return components[parts.detectors[part][0]]; }
    /// Whether heralds or a shot's own probabilities can change the chances.
    bool may_change() const { return !chances.heralds.empty() || !parts.errors.error_of_id.empty(); }

    Parts parts;
    EdgeChances chances;  ///< Its edges are the parts.
    ColourGraphs graphs;
    RowCache restricted_rows, monochrome_rows;
    std::vector<PartId> likely;  ///< Those that are likelier than not. They are applied before any matching.
    Lengths first;
    Lengths second;                      ///< This and the next two are empty unless it is correlated.
    Jagged<Implied> implied;             ///< By part.
    Jagged<Implied> implied_to_predict;  ///< The same, for just the parts that a prediction needs.
    Jagged<PartId> parts_by_first;       ///< By detector: those that flip no lower one.

    /// By detector: the lowest that parts connect it to.
    std::vector<NodeId> components;
    /// What a detector is needed for. Each implies those before it.
    enum Need : std::uint8_t { kNever, kForWeight, kToImply, kToPredict };
    std::vector<Need> needs;

  private:
    Lengths lengths_in(bool is_second_pass) const;
    void find_implied();
    void find_needs();
};

}  // namespace libmatching::detail

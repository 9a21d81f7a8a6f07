#pragma once

#include <vector>

#include "matcher/graph/subgraph.h"
#include "model/errors/heralds.h"
#include "util/parity.h"

namespace libmatching::detail {

/// The chances that an edge is flipped.
struct Chances {
    /// From this on, an edge is as likely flipped as not, but for rounding.
    static constexpr double kErased = 0.499;

    void add(const Chances& other) {
        total = either_probability(total, other.total);
        alone = either_probability(alone, other.alone);
    }

    double total = 0;
    double alone = 0;  ///< By an error with no other edge.
};

/// What must be added to an error for its probability to go from one value to another. It may be negative.
inline double probability_between(double before, double after) {
    return (after - before) / (1 - 2 * before);
}

/// The probabilities of a graph's errors and edges in a shot of which nothing is known but that no herald fired, and
/// what each herald changes. Immutable, so threads share it.
class EdgeChances {
  public:
    /// What a herald adds to an edge.
    struct Effect {
        EdgeId edge;
        Chances added;
    };

    /// What heralds and a shot's own probabilities do to some of the edges.
    struct Changes {
        Jagged<Effect> effects;                  ///< By detector, up to the last herald.
        std::vector<std::uint32_t> error_of_id;  ///< As in a `Hypergraph`.
    };

    /// The errors must outlast it. Unless it `uses_heralds`, those are detectors like any other.
    EdgeChances(const Hypergraph& errors, bool uses_heralds);

    /// Those that are not a herald's.
    Span<const EdgeId> edges_of(std::uint32_t error) const { return (heralds.empty() ? written.edges : edges_)[error]; }
    /// For a herald that is not alone, they are those of a shot in which the others are silent.
    Span<const Effect> effects_of(NodeId detector) const {
        return detector < all.effects.size() ? all.effects[detector] : Span<const Effect>();
    }
    /// The same as the probabilities of its `errors_of`.
    Span<const double> probabilities_given(NodeId herald) const { return given_[herald]; }
    /// Those that bear on the edges of a subgraph.
    Changes changes_to(const Subgraph& subgraph) const;
    /// An edge's, if the errors have these probabilities.
    Chances sum(EdgeId edge, const double* of_errors) const;

    const Hypergraph& written;
    Heralds heralds;
    std::vector<double> probabilities;     ///< By error.
    Jagged<std::uint32_t> errors_of_edge;  ///< A herald's edge has none.
    std::vector<Chances> of_edge;
    Changes all;

  private:
    void find_effects();

    Jagged<EdgeId> edges_;
    Jagged<double> given_;  ///< By detector, up to the last herald.
};

}  // namespace libmatching::detail

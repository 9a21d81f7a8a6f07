#pragma once

#include <vector>

#include "libmatching/types.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// A model's errors, each as the edges of the matching graph that it flips. Equal errors are merged, and those
/// that are certain or flip no detector are not in it.
struct Hypergraph {
    /// An edge to the boundary from a detector that has no other. It is flipped just when the detector fires.
    struct Observed {
        EdgeId edge;
        NodeId detector;
    };

    static constexpr std::uint32_t kLeftOut = UINT32_MAX;

    std::size_t num_edges = 0;
    std::vector<double> probabilities;  ///< By error, as are the next two.
    Jagged<EdgeId> edges;               ///< Distinct, and at least one unless those of heralds were taken out.
    /// The error's own observables less those of its edges, which it may share with other errors. Mostly empty.
    Jagged<FaultId> residuals;
    std::vector<Observed> observed;
    bool has_leakage = false;  ///< As in `ModelProgram`.

    /// Empty unless shots may bring their own probabilities. No errors are then merged, and one may have any
    /// probability. By its id in the model: the error, or `kLeftOut`.
    std::vector<std::uint32_t> error_of_id;
    /// By error: what post-selection multiplies such a probability by. Empty if that is always 1.
    std::vector<double> shares_kept;

    std::size_t size() const { return probabilities.size(); }

    Jagged<std::uint32_t> errors_of_each_edge() const {
        return Jagged<std::uint32_t>::grouped(num_edges, [&](auto add) {
            for (std::uint32_t error = 0; error < size(); ++error) {
                for (const EdgeId edge : edges[error]) add(edge, error);
            }
        });
    }

    /// By edge: the errors that list it first.
    Jagged<std::uint32_t> errors_by_first_edge() const {
        return Jagged<std::uint32_t>::grouped(num_edges, [&](auto add) {
            for (std::uint32_t error = 0; error < size(); ++error) {
                if (!edges[error].empty()) add(edges[error][0], error);
            }
        });
    }
};

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "model/errors/decomposition_list.h"
#include "model/errors/known_edges.h"

namespace libmatching::detail {

/// Decomposes the parts of errors that lie in regions, into the edges that other such parts are.
class PartDecomposer {
  public:
    void add(double probability, const Symptom& part);

    /// Must come after the last `add`. An error on two qubits can flip a detector at each of two opposite boundaries.
    /// As one edge, that would close a cycle that flips the observable, which would then have no gap.
    void halve_edges_across(std::size_t num_detectors);

    /// Appends the edges of a part.
    void decompose(const Symptom& part, PieceList& pieces);

  private:
    KnownEdges known_;
    Interner parts_;                    ///< Those that have been decomposed,
    DecompositionList decompositions_;  ///< and how.
    PieceList found_;
    std::vector<std::uint32_t> key_;
};

}  // namespace libmatching::detail

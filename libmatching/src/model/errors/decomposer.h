#pragma once

#include <vector>

#include "model/errors/decomposition_list.h"
#include "model/errors/known_edges.h"
#include "model/errors/postselection.h"
#include "model/errors/program.h"
#include "util/interner.h"

namespace libmatching::detail {

/// Decomposes a model's hyperedges into edges that its other errors flip, or failing that into new ones.
///
/// A model that has no decomposition of its own needs two more steps, since an error of two detectors may be two
/// pieces as well: heralds of erasure are separated, and so are errors that only bridge the graph's components.
class Decomposer {
  public:
    /// `errors` must be in normal form. Those that touch a `postselected` detector, if there are any, are not counted
    /// below. `heralds` is as for `Survey`.
    Decomposer(std::size_t num_detectors, const ErrorSource& errors,
               const PostselectedDetectors* postselected = nullptr, const std::vector<NodeId>* heralds = nullptr);

    /// Wraps `visit`, which must outlast the result, so that it gets those same errors decomposed.
    ErrorVisitor decomposing(const ErrorVisitor& visit) const;

    std::size_t num_with_new_edges() const { return num_with_new_edges_; }

  private:
    /// Sets `rest` to a piece without its heralds, with ascending detectors.
    void remove_heralds(const Symptom& piece, Symptom& rest) const;
    /// Decomposes each of `symptoms_`, unless it has a decomposition already whose edges are all still usable.
    void decompose_symptoms(const KnownEdges& known);
    std::vector<std::uint32_t> find_bridges(KnownEdges& known, const PostselectedDetectors* postselected) const;
    std::optional<std::uint32_t> find_symptom(const Symptom& piece, std::uint32_t& next,
                                              std::vector<std::uint32_t>& key) const;

    std::vector<std::uint8_t> is_herald_;      ///< By detector.
    std::vector<std::uint8_t> starts_bridge_;  ///< By detector: whether it is the lower end of one.
    Interner symptoms_;                        ///< The pieces to decompose,
    DecompositionList decompositions_;         ///< and how.
    std::size_t num_with_new_edges_ = 0;
};

}  // namespace libmatching::detail

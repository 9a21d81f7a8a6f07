#pragma once

#include "model/compound/compound_model.h"
#include "util/interner.h"
#include "util/union_find.h"

namespace libmatching::detail {

/// The errors of a compound model, each cut into its parts in the graphs that are matched apart, such as those of the
/// two bases. A part is a list of targets.
class GraphParts {
  public:
    explicit GraphParts(const CompoundModel& compound);

    Span<const Target> detectors(Span<const Target> targets) const {
        return {targets.data(),
                static_cast<std::size_t>(std::lower_bound(targets.begin(), targets.end(), first_observable_) -
                                         targets.begin())};
    }

    Interner parts;
    std::vector<double> probabilities;  ///< By part: the sum over the errors that have it.
    Jagged<std::uint32_t> of_error;
    std::vector<std::uint32_t> graph_of;  ///< By detector: one of its graph's.

  private:
    void find_graphs(const CompoundModel& compound);
    void cut(Span<const Target> targets, std::vector<std::vector<Target>>& pieces) const;
    void share_observables(Span<const Target> targets, std::vector<std::vector<Target>>& pieces) const;
    std::uint32_t add(Span<const Target> part, double probability);

    Target first_observable_;
    // Of the errors that lie in one graph.
    Interner supports_;                     ///< Their detectors.
    std::vector<std::uint32_t> likeliest_;  ///< By support: a part.
    std::vector<double> alone_;             ///< By part: its probability as an error of its own.
};

}  // namespace libmatching::detail

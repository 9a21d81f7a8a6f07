// A decomposition of a model's errors for each observable, which keeps the code's distance across transversal gates.
#pragma once

#include <optional>
#include <vector>

#include "decoders/regions/region.h"
#include "decoders/regions/whole_errors.h"
#include "libmatching/error_model.h"
#include "libmatching/graph.h"

namespace libmatching::detail {

/// A model's errors, decomposed to suit some of its observables. Detectors keep their numbers.
struct ObservableDecomposition {
    ErrorModel model;
    std::vector<FaultId> observables;  ///< What the model's own stand for. Ascending.
    /// If they were asked for, by the id of an error in the whole model: its id here, or `Hypergraph::kLeftOut`.
    std::vector<std::uint32_t> places = {};
};

/// For each observable, the one graph or a region, whichever has the better score.
class RegionChoice {
  public:
    /// What some region needs, if they are to be used: a better score than the one graph, and perhaps an own edge.
    enum class Bar : std::uint8_t { kScore, kScoreWithOwnEdge, kNoRegions };

    /// `graph` is the one graph. The errors must outlast it.
    RegionChoice(const WholeErrors& errors, const Graph& graph, Span<const NodeId> postselected, Bar bar);

    /// Whether some observable has a region.
    bool has_regions() const { return has_regions_; }
    /// Each observable is in one. `model` must be from `decomposed`.
    std::vector<ObservableDecomposition> decompositions(const ErrorModel& model, Reach reach, bool with_places) const;
    /// The errors that plain matching gets wrong alone, with the regions or without, ascending.
    std::vector<std::uint32_t> failing_errors(bool with_regions) const;

  private:
    struct Observable {
        std::optional<Region> region;
        std::vector<std::uint32_t> failing_in_region, failing_on_one_graph;
    };

    const WholeErrors& errors_;
    std::vector<Observable> observables_;
    bool has_regions_ = false;
};

}  // namespace libmatching::detail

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

/// Whether some observable's region joins two detectors that no error flips by themselves, as a transversal gate does.
/// It decodes nothing, so it costs less than a `RegionChoice`.
bool has_region_with_own_edge(const WholeErrors& errors);

/// For each observable, the one graph or a region, whichever has the better score.
class RegionChoice {
  public:
    /// `graph` is the one graph. Unless it `may_use_regions`, that is only scored. The errors must outlast it.
    RegionChoice(const WholeErrors& errors, const Graph& graph, Span<const NodeId> postselected, bool may_use_regions);

    /// Whether some observable has a region.
    bool has_regions() const { return has_regions_; }
    /// By observable: the total of its best score.
    Span<const double> scores() const { return scores_; }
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
    std::vector<double> scores_;
    bool has_regions_ = false;
};

}  // namespace libmatching::detail

#pragma once

#include <array>
#include <vector>

#include "decoders/colour/colour_problem.h"

namespace libmatching::detail {

/// The graph in which a colour code's strings are paths. Immutable, so threads share it.
///
/// A *step* joins two detectors of one colour, or one to the boundary. It is a part that flips just those, or two parts
/// whose other detectors cancel. Of the ways to take it that flip the same observables, it has the shortest.
struct StringGraph {
    struct Step {
        Distance length;
        std::array<PartId, 2> parts;  ///< The second may be `no_part`.
    };
    /// A way to take a step with some part.
    struct Use {
        std::uint32_t step;
        PartId partner;
    };

    /// A part and its detectors. The number of detectors stands for those that it lacks.
    struct Corners {
        PartId part;
        std::array<NodeId, kNumColours> detectors;
    };

    /// Its lengths are those of the problem's last pass.
    explicit StringGraph(const ColourProblem& problem);

    /// Whether the observables are few enough for each detector to search for them all in each shot.
    bool is_quick_to_search() const;

    PartId no_part;
    std::vector<Step> steps;
    Jagged<Use> uses;  ///< By part.
    Jagged<Arc> arcs;  ///< By detector. An arc's edge is a step.

    // These are by component, which is named by its lowest detector.
    Jagged<Arc> from_boundary;
    Jagged<NodeId> detectors_of;
    Jagged<Corners> parts_of;  ///< In the order of their lowest detectors.

    Jagged<PartId> parts_of_observable;
    Jagged<NodeId> components_of_observable;

  private:
    void index_components(const ColourProblem& problem);
};

}  // namespace libmatching::detail

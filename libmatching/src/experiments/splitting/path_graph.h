#pragma once

#include <functional>

#include "decoders/batch/engine.h"
#include "experiments/splitting/events.h"

namespace libmatching::detail {

/// The logical paths of a decoder's graphs that never turn back, as the paths of an acyclic graph of states.
///
/// A node's layer is the number of edges on its shortest path from one of an observable's two boundaries. A path goes
/// from there to the other boundary. It never goes to a lower layer, and within a layer the numbers of its nodes only
/// rise or only fall. So it has no edge twice. There are no paths where a cycle flips the observable.
struct PathGraph {
    /// An edge, as one observable's paths have it. Edge 0 stands for none, and weighs nothing.
    using Edge = std::uint32_t;

    struct Step {
        std::uint32_t from;  ///< A lower state.
        Edge edge;
    };
    /// An error is on at most one edge of a path.
    struct Member {
        std::uint32_t error;
        Edge edge;
        double harm;  ///< What the error does to the decoder, where one that flips just the edge does 1.
    };

    /// The model's detectors must be the engine's nodes.
    PathGraph(const EventModel& model, const Engine& engine, bool uses_correlations,
              const std::function<void()>& checkpoint);

    Jagged<Step> steps_into;      ///< By state. Every path begins at the first, and ends at the last.
    std::vector<double> weights;  ///< By edge: about what the decoder pays for it.
    std::vector<Member> members;
};

}  // namespace libmatching::detail

#pragma once

#include "decoders/batch/engine.h"
#include "experiments/splitting/ladder.h"

namespace libmatching::detail {

/// Ladders for the ways to fail that the usual one, which raises all errors, would miss.
///
/// A weak spot is a way to fail on few errors. It can be too rare to appear at that ladder's top, and yet lead at the
/// bottom. If one error does much of the harm, the decoder shows that when it is asked, and a ladder forces that error.
/// If the harm is in a short logical cycle, the decoder's graph shows it, and a ladder raises only that cycle.
/// For a custom decoder, the `engine` has the model's own edges, however few, and stands in for it.
struct WeakSpots {
    /// A search that meets one of these gives a caveat.
    struct Limits {
        std::size_t pilots = 48;         ///< For each of the two searches.
        std::size_t nodes = 60'000'000;  ///< Visited in the graph.
    };

    WeakSpots(const EventModel& model, const Engine& engine, const Ladder& usual, FailureTest& test, Random& random,
              const std::function<void()>& checkpoint, const Limits& limits);

    std::vector<std::unique_ptr<const Ladder>> ladders;
    std::vector<std::string> caveats;
};

}  // namespace libmatching::detail

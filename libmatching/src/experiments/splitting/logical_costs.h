#pragma once

#include <functional>

#include "decoders/batch/engine.h"
#include "experiments/splitting/events.h"

namespace libmatching::detail {

/// How cheap the cheapest way to fail is that each error takes part in, going by the decoder's graphs.
///
/// Matching fails along a logical cycle when the errors on it outweigh the rest of it. By Chernoff's bound, each edge
/// then costs the lesser of half its weight and its errors' own cost less that half, where a cost is minus the
/// logarithm of a chance. So a prior that is wrong in either direction makes an edge cheap.
struct LogicalCosts {
    /// The model's detectors must be the engine's nodes. The search of each graph stops after `most_nodes`.
    LogicalCosts(const EventModel& model, const Engine& engine, std::size_t most_nodes,
                 const std::function<void()>& checkpoint);

    std::vector<double> of_error;  ///< Infinite for an error on no logical cycle.
    /// By error: how far its cost is above the least to which one can go down through errors that share detectors.
    std::vector<double> excess;
    bool is_complete = true;  ///< False if there were too many cycles to try them all.
};

}  // namespace libmatching::detail

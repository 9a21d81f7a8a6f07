#include "experiments/cuts/hidden_cycles.h"

#include "experiments/splitting/logical_costs.h"
#include "experiments/splitting/weak_spots.h"

namespace libmatching::detail {
namespace {

/// A cycle is suspect if its cost is this much below that of every cycle on which a failure was found.
constexpr double kMarginOfCost = 1;
/// The suspects matter if their failures are this share of the others.
constexpr double kShareOfSuspects = 0.03;

}  // namespace

bool hides_a_cycle(const Tours& tours, const EventModel& model, const Engine& engine, FailureTest& test,
                   Random& random) {
    const LogicalCosts costs(model, engine, WeakSpots::Limits().nodes, test.checkpoint());
    double seen = std::numeric_limits<double>::infinity();
    for (const EventList& set : tours.pilot_sets) {
        for (const std::uint32_t event : set) seen = std::min(seen, costs.of_error[event]);
    }
    std::vector<std::uint8_t> is_suspect(model.size());
    for (std::size_t error = 0; error < model.size(); ++error)
        is_suspect[error] = costs.of_error[error] < seen - kMarginOfCost;
    if (std::count(is_suspect.begin(), is_suspect.end(), 1) == 0) return false;

    // Raising just the suspects shows whether they fail, and how often.
    Ladder ladder(model, is_suspect);
    if (!ladder.run_pilot(test, random)) return false;
    WeightedSets found = ladder.pilot_sets;
    test.keep_only_needed(found.sets, random);
    double rate = 0;
    for (std::size_t i = 0; i < found.sets.size(); ++i) {
        const EventList& set = found.sets[i];
        if (std::any_of(set.begin(), set.end(), [&](auto event) { return is_suspect[event] != 0; }))
            rate += found.weights[i];
    }
    return rate > kShareOfSuspects * tours.pilot_rate;
}

}  // namespace libmatching::detail

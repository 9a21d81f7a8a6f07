#include "experiments/splitting/weak_spots.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "experiments/splitting/logical_costs.h"
#include "experiments/splitting/single_errors.h"

namespace libmatching::detail {
namespace {

/// A way to fail gets another ladder if it would be this much rarer among the failures at the top than at the bottom.
constexpr double kMostHidden = 3;
/// Errors whose rates add up to less than this share of the failures' cannot matter, whatever the decoder does.
constexpr double kNegligibleShare = 1e-3;
/// The rates of the errors that one ladder forces are within this factor, so that the likelier hide none.
constexpr double kWidthOfBand = 10;
/// About two more edges on a cycle, and about one.
constexpr std::array<double, 2> kExcesses = {6.5, 3};
constexpr std::size_t kSetsForACost = 12;

/// What the two searches share.
struct Search {
    /// Null if raising the errors makes no shot fail, or if there have been too many pilots.
    std::unique_ptr<const Ladder> pilot(Span<const std::uint8_t> is_raised, ForcedErrors forced = {}) {
        if (++num_pilots > most_pilots) return nullptr;
        auto ladder = std::make_unique<Ladder>(model, is_raised, std::move(forced));
        return ladder->run_pilot(test, random) ? std::move(ladder) : nullptr;
    }

    const EventModel& model;
    const Ladder& usual;
    FailureTest& test;
    Random& random;
    std::vector<std::unique_ptr<const Ladder>>& ladders;
    std::size_t most_pilots;
    std::size_t num_pilots = 0;
};

/// Removes the `found` from the `errors`, and returns them. Both ascend.
EventList take(EventList& errors, EventList found) {
    const auto is_found = [&](std::uint32_t error) { return std::binary_search(found.begin(), found.end(), error); };
    errors.erase(std::remove_if(errors.begin(), errors.end(), is_found), errors.end());
    return found;
}

/// Finds the errors that do much of a failure's harm alone.
class SingleErrorSearch : public Search {
  public:
    explicit SingleErrorSearch(const Search& search) : Search(search), rate_(usual.pilot_sets.total()) {}

    void run() {
        EventList errors;
        for (std::uint32_t error = 0; error < model.size(); ++error) {
            // A failure gains at least this error's factor from the bottom to the top.
            const bool may_hide = usual.top_rate > kMostHidden * usual.factor_at_top(error) * rate_;
            if (may_hide && model.rates[error] > 0) errors.push_back(error);
        }
        force(take(errors, failing_alone(errors, test)), /*are_suspects=*/true);
        errors = without_negligible(std::move(errors));
        force(take(errors, nearly_failing(model, errors, usual, test, random)), /*are_suspects=*/true);
        // Trials miss an error that does only some harm. If it is of a rare kind, forcing all of that kind finds it.
        force(errors, /*are_suspects=*/false);
    }

  private:
    void sort_by_rate(EventList& errors) const {
        std::stable_sort(errors.begin(), errors.end(), [&](auto a, auto b) { return model.rates[a] < model.rates[b]; });
    }

    EventList without_negligible(EventList errors) const {
        sort_by_rate(errors);
        auto first = errors.begin();
        for (double sum = 0; first != errors.end() && (sum += model.rates[*first]) < kNegligibleShare * rate_;) ++first;
        errors.erase(errors.begin(), first);
        std::sort(errors.begin(), errors.end());
        return errors;
    }

    /// A band at a time, the likeliest first, since what those add to the rate may leave the others negligible.
    void force(EventList errors, bool are_suspects) {
        while (!(errors = without_negligible(std::move(errors))).empty()) {
            double highest = 0;
            for (const std::uint32_t error : errors) highest = std::max(highest, model.rates[error]);
            EventList band;
            std::copy_if(errors.begin(), errors.end(), std::back_inserter(band),
                         [&](std::uint32_t error) { return kWidthOfBand * model.rates[error] > highest; });
            force_band(take(errors, std::move(band)), are_suspects);
        }
    }

    void force_band(const EventList& band, bool are_suspects) {
        // Forcing adds nothing to errors that are in most shots at the top anyway.
        const bool is_common = kMostHidden * usual.rate_at_top(band) > 1;
        auto ladder = is_common ? nullptr : pilot(all_, ForcedErrors(model, band));
        const Ladder& nearest = ladder ? *ladder : usual;
        const bool is_kept = ladder && is_hidden(*ladder);
        if (is_kept) {
            rate_ = std::max(rate_, ladder->pilot_sets.total());
            ladders.push_back(std::move(ladder));
        }
        // Those of the band that are far worse than the rest would be hidden in their turn.
        if ((is_kept || are_suspects) && nearest.top_level > 0 && band.size() > 1) {
            force(nearly_failing(model, band, nearest, test, random), /*are_suspects=*/true);
        }
    }

    /// Whether the usual ladder would miss the failures that have these forced errors. A pilot that lost all its chains
    /// says nothing of the rate.
    bool is_hidden(const Ladder& ladder) {
        const double own = ladder.pilot_sets.total();
        return own == 0 ||
               own > kMostHidden * usual.share_at_top(ladder.forced(), test, random) * usual.pilot_sets.total();
    }

    std::vector<std::uint8_t> all_ = std::vector<std::uint8_t>(model.size(), 1);
    double rate_;  ///< The highest that a pilot has found.
};

double median_of(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[(values.size() - 1) / 2];
}

/// Finds logical cycles that are cheaper than those of the failures at the top. Each ladder raises only the errors on
/// such cycles, and the next those on still cheaper ones. Further ladders raise only each weak spot's cheapest cycles,
/// since a failure that needs quiet surroundings is drowned when those are raised too.
class CycleSearch : public Search {
  public:
    CycleSearch(const Search& search, const LogicalCosts& costs) : Search(search), costs_(costs) {}

    void run() {
        add_nested(std::numeric_limits<double>::infinity());
        for (const double excess : kExcesses) {
            if (!by_raised_.empty()) add_nested(excess);
        }
    }

  private:
    /// The logical cost of the errors that failures need at the top of a ladder.
    double usual_cost(const Ladder& ladder) {
        std::vector<double> of_sets;
        std::vector<EventList> needed(kSetsForACost);
        for (std::size_t i = 0; i < needed.size(); ++i)
            needed[i] = ladder.top_sets[i * ladder.top_sets.size() / needed.size()];
        test.keep_only_needed(needed, random);
        for (const EventList& set : needed) {
            std::vector<double> of_events;
            double own = 0;  // A cycle costs about what the errors do that fail along it.
            for (const std::uint32_t event : set) {
                own -= std::log(model.rates[event]);
                if (std::isfinite(costs_.of_error[event])) of_events.push_back(costs_.of_error[event]);
            }
            of_sets.push_back(of_events.empty() ? own : median_of(of_events));
        }
        return median_of(of_sets);
    }

    /// Adds ladders for ever cheaper errors, of those whose `excess` is at most `most_excess`.
    void add_nested(double most_excess) {
        std::vector<std::uint8_t> is_raised(model.size());
        double limit = std::numeric_limits<double>::infinity();
        for (const Ladder* last = &usual; last->top_level > 0 && limit > 0;) {
            limit = std::min(usual_cost(*last), limit) - std::log(kMostHidden) / last->top_level;
            for (std::size_t error = 0; error < model.size(); ++error) {
                is_raised[error] = costs_.of_error[error] < limit && costs_.excess[error] <= most_excess;
            }
            if (std::count(is_raised.begin(), is_raised.end(), 1) == 0) return;
            if (by_raised_.count(is_raised) == 0) {
                auto next = pilot(is_raised);
                if (!next) return;
                by_raised_[is_raised] = ladders.emplace_back(std::move(next)).get();
            }
            last = by_raised_[is_raised];
        }
    }

    const LogicalCosts& costs_;
    std::map<std::vector<std::uint8_t>, const Ladder*> by_raised_;
};

}  // namespace

WeakSpots::WeakSpots(const EventModel& model, const Engine& engine, const Ladder& usual, FailureTest& test,
                     Random& random, const std::function<void()>& checkpoint, const Limits& limits) {
    if (usual.top_level == 0) return;
    const Search search{model, usual, test, random, ladders, limits.pilots};
    SingleErrorSearch singles(search);
    singles.run();
    const LogicalCosts costs(model, engine, limits.nodes, checkpoint);
    CycleSearch cycles(search, costs);
    cycles.run();
    if (!costs.is_complete) {
        caveats.emplace_back("The code has too many logical cycles to search them all, so a weak spot may be missed.");
    }
    if (std::max(singles.num_pilots, cycles.num_pilots) > limits.pilots) {
        caveats.emplace_back(
            "The model has weak spots of too many depths to follow them all, so the rate may be too low.");
    }
}

}  // namespace libmatching::detail

#include "experiments/cuts/tour.h"

#include <numeric>

namespace libmatching::detail {
namespace {

constexpr double kShareShifted = 0.2;
/// An event that touches another is this many times as likely to be given a neighbour.
constexpr double kWeightOfTouching = 6;

/// A gap takes longer to find the larger its cap, and most moves change it by less than this many decibels.
constexpr std::size_t kReachOfCap = 8;

std::size_t gap_at(Depth depth) {
    return depth >= kFirstWrong ? depth - kFirstWrong : kMaxGapDecibels - depth;
}

/// The share of the steps that make each move or an earlier one. The rest of the steps add or remove an event by its
/// extra rate.
struct Mix {
    double renew;
    double shift;
    double swap;
    double neighbour;
};
// Deep shots with no rare error are long chains, and grow best by neighbours. A rare error mostly needs the same few
// others each time, which the extra rates have learnt. On cultivation, each mix is up to twice as fast on its own kind.
constexpr Mix kMixOfFirstStratum = {0.15, 0.27, 0.3, 0.85};
constexpr Mix kMixOfOthers = {0.15, 0.25, 0.4, 0.6};

double sum_of(const std::vector<double>& weights) {
    return std::accumulate(weights.begin(), weights.end(), 0.0);
}

/// Returns their number if they are all 0.
std::size_t pick_by_weight(const std::vector<double>& weights, Random& random) {
    double left = sum_of(weights) * random.uniform();
    std::size_t index = 0;
    while (index < weights.size() && (weights[index] == 0 || (left -= weights[index]) > 0)) ++index;
    return index;
}

}  // namespace

Depth Tour::depth_with(const EventList& events, std::size_t cap, FailureTest& test) const {
    test.cap_gaps(cap);
    test.add(events);
    return depth_of(test.outcomes()[0], cut_);
}

void Tour::start(const Tilt& tilt, FailureTest& test, Random& random) {
    strata_.draw(stratum_, random, events_);
    depth_ = depth_with(events_, tilt.largest_gap(), test);
    has_ended_ = !tilt.is_shallow(depth_);
}

Tour::Move Tour::step(const Tilt& tilt, FailureTest& test, Random& random) {
    Move move{depth_, depth_, 0, false};
    if (const double odds = propose(tilt, random); odds > 0 && trial_ != events_ && strata_.has(stratum_, trial_)) {
        const double draw = random.uniform();
        const auto try_with = [&](std::size_t cap) {
            move.to = depth_with(trial_, cap, test);
            move.chance = std::min(odds * (tilt.factor(move.to) / tilt.factor(depth_)), 1.0);
            move.has_moved = draw <= move.chance;
        };
        const std::size_t cap = std::min(gap_at(depth_) + kReachOfCap, tilt.largest_gap());
        try_with(cap);
        // A right shot whose gap is past the cap is shallower than it looks, so a refusal stands.
        const bool is_in_doubt = gap_at(move.to) >= cap && (move.has_moved || move.to >= kFirstWrong);
        if (is_in_doubt && cap < tilt.largest_gap()) try_with(tilt.largest_gap());
    }
    if (move.has_moved) {
        events_.swap(trial_);
        depth_ = move.to;
    }
    has_ended_ = tilt.is_shallow(depth_) && random.uniform() <= kChanceOfEnd;
    return move;
}

double Tour::propose(const Tilt& tilt, Random& random) {
    const Mix& mix = stratum_.least == 0 ? kMixOfFirstStratum : kMixOfOthers;
    const double choice = random.uniform();
    if (choice <= mix.renew) return renew(random);
    if (choice <= mix.shift) return shift(random);
    if (choice <= mix.swap) return exchange(tilt, true, true, random);
    const bool removes = random() % 2 == 0;
    if (choice <= mix.neighbour) return removes ? remove_neighbour(random) : add_neighbour(random);
    return exchange(tilt, removes, !removes, random);
}

/// Draws a share of the noise anew.
double Tour::renew(Random& random) {
    trial_.clear();
    for (const std::uint32_t event : events_) {
        if (random.uniform() > Strata::kShareRenewed) trial_.push_back(event);
    }
    strata_.add_renewed(stratum_, random, trial_);
    return 1;
}

/// Moves some events to errors that share a detector with theirs, each in balance with the noise.
double Tour::shift(Random& random) {
    const EventModel& model = strata_.model;
    trial_ = events_;
    for (std::uint32_t& event : trial_) {
        if (random.uniform() > kShareShifted) continue;
        const std::uint32_t neighbour = model.pick_neighbour(event, random);
        const auto size_of = [&](std::uint32_t error) { return static_cast<double>(model.detectors(error).size()); };
        if (random.uniform() * size_of(neighbour) <= size_of(event)) event = neighbour;
    }
    return 1;
}

void Tour::count_neighbours(const EventList& events) {
    const EventModel& model = strata_.model;
    events_at_.resize(strata_.rates_at.size());
    for (const std::uint32_t event : events) {
        for (const Target detector : model.detectors(event)) ++events_at_[detector];
    }
    as_anchor_.clear();
    as_extra_.clear();
    for (const std::uint32_t event : events) {
        bool has_neighbour = false;
        for (const Target detector : model.detectors(event)) has_neighbour = has_neighbour || events_at_[detector] > 1;
        as_anchor_.push_back(has_neighbour ? kWeightOfTouching : 1);
        as_extra_.push_back(has_neighbour ? 1 : 0);
    }
    for (const std::uint32_t event : events) {
        for (const Target detector : model.detectors(event)) events_at_[detector] = 0;
    }
}

/// The error's rate, over the chance that `add_neighbour` picks it. The neighbours must have been counted.
double Tour::odds_of_adding(const EventList& events, std::uint32_t error) {
    const Span<const Target> own = strata_.model.detectors(error);
    double reach = 0;
    for (std::size_t i = 0; i < events.size(); ++i) {
        const Span<const Target> detectors = strata_.model.detectors(events[i]);
        for (const Target detector : detectors) {
            if (std::find(own.begin(), own.end(), detector) == own.end()) continue;
            reach += as_anchor_[i] / static_cast<double>(detectors.size()) / strata_.rates_at[detector];
        }
    }
    return sum_of(as_anchor_) / reach;
}

/// The errors of a deep shot lie along one logical operator, so the next that it needs mostly touches one of them.
double Tour::add_neighbour(Random& random) {
    count_neighbours(events_);
    const std::size_t anchor = pick_by_weight(as_anchor_, random);
    if (anchor == events_.size() || strata_.model.detectors(events_[anchor]).empty()) return 0;
    trial_ = events_;
    trial_.push_back(strata_.model.pick_neighbour(events_[anchor], random));
    const double odds = odds_of_adding(events_, trial_.back());
    count_neighbours(trial_);
    return odds / sum_of(as_extra_);
}

double Tour::remove_neighbour(Random& random) {
    count_neighbours(events_);
    const std::size_t place = pick_by_weight(as_extra_, random);
    if (place == events_.size()) return 0;
    const double num_choices = sum_of(as_extra_);
    trial_ = events_;
    trial_.erase(trial_.begin() + static_cast<std::ptrdiff_t>(place));
    count_neighbours(trial_);
    return num_choices / odds_of_adding(trial_, events_[place]);
}

/// Of the error's events, the share that is owed to the tilt.
double Tour::share_owed(std::uint32_t error, const Tilt& tilt) const {
    return tilt.extra_rate(error) / (tilt.extra_rate(error) + strata_.model.rates[error]);
}

double Tour::owed_in(const EventList& events, const Tilt& tilt) const {
    double total = 0;
    for (const std::uint32_t event : events) total += share_owed(event, tilt);
    return total;
}

/// Removes an event, adds one, or does both. Each is picked by how much of it is owed to the tilt, so the errors that
/// lead deep are tried however rare they are.
double Tour::exchange(const Tilt& tilt, bool removes, bool adds, Random& random) {
    const auto boost = [&](std::uint32_t error) { return 1 + tilt.extra_rate(error) / strata_.model.rates[error]; };
    if (tilt.total_extra_rate() == 0) return 0;
    trial_ = events_;
    double odds = 1;
    if (removes) {
        const double total = owed_in(events_, tilt);
        double left = total * random.uniform();
        const auto is_picked = [&](std::uint32_t event) { return (left -= share_owed(event, tilt)) <= 0; };
        const auto picked = std::find_if(trial_.begin(), trial_.end(), is_picked);
        if (total == 0 || picked == trial_.end()) return 0;
        odds = boost(*picked) * total / tilt.total_extra_rate();
        trial_.erase(picked);
    }
    if (adds) {
        trial_.push_back(tilt.pick_extra(random));
        odds *= tilt.total_extra_rate() / (boost(trial_.back()) * owed_in(trial_, tilt));
    }
    return odds;
}

}  // namespace libmatching::detail

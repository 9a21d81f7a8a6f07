#include "experiments/splitting/population.h"

#include <algorithm>
#include <numeric>

namespace libmatching::detail {
namespace {

constexpr std::size_t kShiftsPerThinning = 2;
constexpr std::size_t kShotsAtATime = 64;

std::uint64_t step_of(double chance) {
    return chance < 1 ? static_cast<std::uint64_t>(chance * 0x1p64) : UINT64_MAX;
}

/// Returns whether the phase has overflowed.
bool advance(std::uint64_t& phase, std::uint64_t step) {
    return (phase += step) < step;
}

}  // namespace

Rung::Rung(const Tempering& tempering, double level, double next_level, double chance_of_shift)
    : Rung(tempering, tempering.factors(level), tempering.factors(next_level), chance_of_shift) {}

Rung Rung::at_bottom(const Tempering& tempering, double chance_of_renewal, double chance_of_shift) {
    const std::vector<double> ones = tempering.factors(0);
    return {tempering, ones, std::vector<double>(ones.size(), 1 - chance_of_renewal), chance_of_shift};
}

Rung::Rung(const Tempering& tempering, std::vector<double> own, std::vector<double> next, double chance_of_shift)
    : shift_step(step_of(chance_of_shift)), factors(std::move(own)) {
    std::vector<double> lost = std::move(next);
    for (std::size_t band = 0; band < factors.size(); ++band) {
        lost[band] = factors[band] - lost[band];
        drop_steps.push_back(step_of(lost[band] / factors[band]));
    }
    difference = EventSource(tempering, lost);
}

std::size_t Population::start(const EventSource& source, std::size_t num_shots, std::size_t size) {
    sets_.resize(kShotsAtATime);
    for (std::size_t first = 0; first < num_shots; first += kShotsAtATime) {
        for (std::size_t i = 0; i < std::min(kShotsAtATime, num_shots - first); ++i) {
            forced_.begin(sets_[i], random_);
            source.append(random_, sets_[i]);
            test_.add(sets_[i]);
        }
        const Span<const std::uint8_t> fails = test_.results();
        for (std::size_t i = 0; i < fails.size(); ++i) {
            if (fails[i] != 0) add_survivor(0, sets_[i], 1);
        }
    }
    const std::size_t num_failures = survivors_.size();
    rate_ = resample(size) / static_cast<double>(num_shots);
    return num_failures;
}

/// Moves some events to errors that share a detector with theirs. Returns whether any moved.
bool Population::propose_shift(const Rung& rung, const EventList& set, Chain& chain) {
    // Accepting a move with the ratio of these, new over old, keeps each error at its raised rate.
    const auto balance = [&](std::uint32_t error) {
        return rung.factors[tempering_.band_of(error)] / static_cast<double>(model_.detectors(error).size());
    };
    chain.trial = set;
    bool has_moved = false;
    for (std::size_t i = forced_.per_set(); i < set.size(); ++i) {
        if (!advance(chain.phases[i].shift, rung.shift_step)) continue;
        const std::uint32_t neighbour = model_.pick_neighbour(set[i], random_);
        if (neighbour == set[i] || random_.uniform() * balance(set[i]) > balance(neighbour)) continue;
        chain.trial[i] = neighbour;
        has_moved = true;
    }
    return has_moved;
}

/// The proposal is reversible under the noise, so a step is accepted just if the set still fails. Returns how many
/// were rejected.
std::size_t Population::shift(const Rung& rung) {
    tested_.clear();
    for (std::uint32_t i = 0; i < sets_.size(); ++i) {
        if (!propose_shift(rung, sets_[i], chains_[i])) continue;
        test_.add(chains_[i].trial);
        tested_.push_back(i);
    }
    const Span<const std::uint8_t> fails = test_.results();
    std::size_t num_rejected = 0;
    for (std::size_t i = 0; i < tested_.size(); ++i) {
        if (fails[i] != 0) sets_[tested_[i]].swap(chains_[tested_[i]].trial);
        num_rejected += fails[i] == 0;
    }
    return num_rejected;
}

/// Returns whether any event was dropped.
bool Population::propose_thinning(const Rung& rung, const EventList& set, Chain& chain) const {
    chain.trial = set;
    std::size_t kept = forced_.per_set();
    for (std::size_t i = kept; i < set.size(); ++i) {
        chain.trial[kept] = set[i];
        kept += !advance(chain.phases[i].drop, rung.drop_steps[tempering_.band_of(set[i])]);
    }
    chain.trial.resize(chain.num_kept = kept);
    return kept < set.size();
}

/// Thins a copy of each set to the next level, and lists in `growing_` the chains whose copy still fails.
void Population::thin(const Rung& rung) {
    tested_.clear();
    growing_.clear();
    for (std::uint32_t i = 0; i < sets_.size(); ++i) {
        const bool has_changed = propose_thinning(rung, sets_[i], chains_[i]);
        if (has_changed) test_.add(chains_[i].trial);
        (has_changed ? tested_ : growing_).push_back(i);
    }
    const Span<const std::uint8_t> fails = test_.results();
    for (std::size_t i = 0; i < tested_.size(); ++i) {
        if (fails[i] != 0) growing_.push_back(tested_[i]);
    }
}

/// Thinning finds a set only as often as it would still fail with new events in place of the dropped ones. The number
/// of tries that this takes has the inverse of that chance as its mean, and so is the survivor's weight. The try that
/// fails is a Gibbs step, from which the chain goes on.
void Population::regrow(const Rung& rung) {
    for (double num_tries = 1; !growing_.empty(); ++num_tries) {
        const auto finish = [&](std::uint32_t index) {
            adopt_regrown(rung, index);
            add_survivor(index, chains_[index].trial, num_tries);
        };
        tested_.clear();
        for (const std::uint32_t index : growing_) {
            EventList& trial = chains_[index].trial;
            trial.resize(chains_[index].num_kept);
            if (rung.difference.append(random_, trial) == 0) {
                finish(index);
            } else {
                test_.add(trial);
                tested_.push_back(index);
            }
        }
        growing_.clear();
        const Span<const std::uint8_t> fails = test_.results();
        for (std::size_t i = 0; i < tested_.size(); ++i) {
            fails[i] != 0 ? finish(tested_[i]) : growing_.push_back(tested_[i]);
        }
    }
}

/// The trial becomes the set, and then loses its new events. Those get the phases of events that were just dropped.
void Population::adopt_regrown(const Rung& rung, std::uint32_t index) {
    Chain& chain = chains_[index];
    EventList& set = sets_[index];
    const auto step = [&](std::uint32_t error) { return rung.drop_steps[tempering_.band_of(error)]; };
    std::size_t kept = forced_.per_set();
    for (std::size_t i = kept; i < set.size(); ++i) {
        chain.phases[kept] = chain.phases[i];
        kept += chain.phases[i].drop >= step(set[i]);
    }
    set = chain.trial;
    chain.trial.resize(kept);
    chain.phases.resize(set.size());
    for (std::size_t i = kept; i < set.size(); ++i)
        chain.phases[i] = {high_product(random_(), step(set[i])), random_()};
}

void Population::add_survivor(std::uint32_t chain, const EventList& set, double weight) {
    survivors_.push_back(set);
    weights_.push_back(weight);
    chain_of_.push_back(chain);
}

/// Draws the sets from the survivors by weight, forgets those, and returns their total weight.
double Population::resample(std::size_t size) {
    const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
    sets_.resize(total > 0 ? size : 0);
    // Evenly spaced draws, in an order that keeps each chain's survivors together, lose the fewest chains.
    order_.resize(weights_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(), [&](auto a, auto b) { return chain_of_[a] < chain_of_[b]; });
    const double offset = random_.uniform();
    std::size_t survivor = 0;
    double passed = 0;
    for (std::size_t i = 0; i < sets_.size(); ++i) {
        const double place = (static_cast<double>(i) + offset) / static_cast<double>(size) * total;
        while (survivor + 1 < weights_.size() && passed + weights_[order_[survivor]] < place) {
            passed += weights_[order_[survivor++]];
        }
        sets_[i].assign(survivors_[order_[survivor]].begin(), survivors_[order_[survivor]].end());
    }
    forget_survivors();
    return total;
}

void Population::forget_survivors() {
    survivors_ = {};
    weights_.clear();
    chain_of_.clear();
}

void Population::draw_phases() {
    chains_.resize(sets_.size());
    for (std::size_t i = 0; i < sets_.size(); ++i) {
        chains_[i].phases.resize(sets_[i].size());
        for (Phases& phases : chains_[i].phases) phases = {random_(), random_()};
    }
}

/// Returns how many shifts were rejected.
std::size_t Population::step(const Rung& rung) {
    std::size_t num_rejected = 0;
    for (std::size_t i = 0; i < kShiftsPerThinning; ++i) num_rejected += shift(rung);
    thin(rung);
    regrow(rung);
    return num_rejected;
}

void Population::explore(std::vector<EventList> sets, const Rung& rung, std::size_t num_steps,
                         const std::function<void()>& visit) {
    sets_ = std::move(sets);
    draw_phases();
    for (std::size_t i = 0; i < num_steps; ++i) {
        step(rung);
        forget_survivors();
        visit();
    }
}

Population::Statistics Population::descend(const Rung& rung, std::size_t num_steps) {
    if (sets_.empty()) return {};
    draw_phases();
    std::size_t num_rejected = 0;
    for (std::size_t i = 0; i < num_steps; ++i) num_rejected += step(rung);
    const auto num_thinned = static_cast<double>(num_steps * sets_.size());
    const Statistics statistics{1 - static_cast<double>(num_rejected) / (num_thinned * kShiftsPerThinning),
                                static_cast<double>(survivors_.size()) / num_thinned,
                                resample(sets_.size()) / num_thinned};
    rate_ *= statistics.ratio;
    return statistics;
}

}  // namespace libmatching::detail

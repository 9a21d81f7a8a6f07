#include "experiments/splitting/population.h"

#include <algorithm>
#include <numeric>
#include <utility>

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

std::size_t Population::start(const EventSource& source, std::size_t num_shots, std::size_t size,
                              std::size_t num_replicas) {
    size_ = size;
    rates_.assign(num_replicas, 1);
    replicas_.resize(num_replicas);  // As if each had one chain, of which all its failures are survivors.
    std::iota(replicas_.begin(), replicas_.end(), 0);
    const std::size_t total = num_shots * num_replicas;
    const std::size_t fewest = std::max(kShotsAtATime, test_.fewest_sets());
    for (std::size_t first = 0; first < total; first += sets_.size()) {
        sets_.resize(total - first < 2 * fewest ? total - first : fewest);
        for (EventList& set : sets_) {
            forced_.begin(set, random_);
            source.append(random_, set);
            test_.add(set);
        }
        const Span<const std::uint8_t> fails = test_.results();
        for (std::size_t i = 0; i < fails.size(); ++i) {
            if (fails[i] != 0) add_survivor(static_cast<std::uint32_t>((first + i) / num_shots), sets_[i], 1);
        }
    }
    const std::size_t num_failures = survivors_.size();
    resample(num_shots);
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
        if (!propose_shift(rung, sets_[i], chains_[i]) && test_.is_repeatable()) continue;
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
        const bool is_in_doubt = propose_thinning(rung, sets_[i], chains_[i]) || !test_.is_repeatable();
        if (is_in_doubt) test_.add(chains_[i].trial);
        (is_in_doubt ? tested_ : growing_).push_back(i);
    }
    const Span<const std::uint8_t> fails = test_.results();
    for (std::size_t i = 0; i < tested_.size(); ++i) {
        if (fails[i] != 0) growing_.push_back(tested_[i]);
    }
}

/// Thinning finds a set only as often as it would still fail with new events in place of the dropped ones. The number
/// of tries that this takes has the inverse of that chance as its mean, and so is the survivor's weight. The try that
/// fails is a Gibbs step, from which the chain goes on. Where chains are too few for a batch, each makes several
/// tries at once.
void Population::regrow(const Rung& rung) {
    for (double num_earlier = 0; !growing_.empty();) {
        const auto at_once = static_cast<std::uint32_t>((test_.fewest_sets() - 1) / growing_.size() + 1);
        tries_.clear();
        new_events_.clear();
        for (const std::uint32_t index : growing_) {
            EventList& trial = chains_[index].trial;
            for (std::uint32_t number = 1; number <= at_once; ++number) {
                trial.resize(chains_[index].num_kept);
                const std::size_t count = rung.difference.append(random_, trial);
                if (count == 0 && at_once == 1 && test_.is_repeatable()) {
                    adopt_regrown(rung, index, num_earlier + 1);
                    break;
                }
                test_.add(trial);
                tries_.push_back({index, number, new_events_.size(), new_events_.size() + count});
                if (number == at_once) break;  // The last try stays in the trial.
                new_events_.insert(new_events_.end(), trial.end() - static_cast<std::ptrdiff_t>(count), trial.end());
            }
        }
        growing_.clear();
        const Span<const std::uint8_t> fails = test_.results();
        for (std::size_t i = 0; i < tries_.size(); ++i) {
            const auto [index, number, first, end] = tries_[i];
            if (fails[i] == 0 && number == at_once) growing_.push_back(index);
            if (fails[i] == 0) continue;
            if (EventList& trial = chains_[index].trial; number < at_once) {
                trial.resize(chains_[index].num_kept);
                trial.insert(trial.end(), new_events_.data() + first, new_events_.data() + end);
            }
            adopt_regrown(rung, index, num_earlier + number);
            i += at_once - number;
        }
        num_earlier += at_once;
    }
}

/// The trial becomes the set, and without its new events a survivor. Those get the phases of events that were just
/// dropped.
void Population::adopt_regrown(const Rung& rung, std::uint32_t index, double num_tries) {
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
    add_survivor(index, chain.trial, num_tries);
}

void Population::add_survivor(std::uint32_t chain, const EventList& set, double weight) {
    survivors_.push_back(set);
    weights_.push_back(weight);
    chain_of_.push_back(chain);
}

/// Draws each replica's sets from its survivors by weight, and forgets those. They are of `num_tried` sets per replica.
void Population::resample(std::size_t num_tried) {
    // Evenly spaced draws, in an order that keeps each chain's survivors together, lose the fewest chains.
    order_.resize(weights_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(), [&](auto a, auto b) { return chain_of_[a] < chain_of_[b]; });
    const std::vector<std::uint32_t> of_chains = std::exchange(replicas_, {});
    sets_.resize(rates_.size() * size_);
    std::size_t end = 0;
    for (std::uint32_t replica = 0; replica < rates_.size(); ++replica) {
        std::size_t survivor = end;
        double total = 0;
        for (; end < order_.size() && of_chains[chain_of_[order_[end]]] == replica; ++end)
            total += weights_[order_[end]];
        rates_[replica] *= total / static_cast<double>(num_tried);
        const double offset = random_.uniform();
        double passed = 0;
        for (std::size_t i = 0; i < size_ && total > 0; ++i) {
            const double place = (static_cast<double>(i) + offset) / static_cast<double>(size_) * total;
            while (survivor + 1 < end && passed + weights_[order_[survivor]] < place)
                passed += weights_[order_[survivor++]];
            sets_[replicas_.size()].assign(survivors_[order_[survivor]].begin(), survivors_[order_[survivor]].end());
            replicas_.push_back(replica);
        }
    }
    sets_.resize(replicas_.size());
    forget_survivors();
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
                                static_cast<double>(survivors_.size()) / num_thinned};
    resample(num_steps * size_);
    return statistics;
}

}  // namespace libmatching::detail

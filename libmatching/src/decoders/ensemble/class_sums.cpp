#include "decoders/ensemble/class_sums.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "util/bits.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// A sum that has dropped more than this is worse than none, as it may well have lost the likeliest class.
constexpr double kMostDropped = 0.35;
constexpr int kNumBeliefPasses = 2;

}  // namespace

ClassSums::ClassSums(const ErrorIndex& table, std::size_t max_states)
    : table_(table), max_states_(max_states), check_of_node_(table.num_nodes, kNone) {}

bool ClassSums::sum(Span<const std::uint32_t> errors, Span<const NodeId> defects, const double* odds) {
    odds_ = odds != nullptr ? odds : table_.odds.data();
    list_checks(errors);
    bool is_covered = true;
    for (const NodeId node : defects) {
        is_covered = is_covered && check_of_node_[node] != kNone;
        if (is_covered) checks_[check_of_node_[node]].has_fired = true;
    }
    prediction_.assign(table_.num_observables, 0);
    doubts_.assign(table_.num_observables, 0);
    weight_ = dropped_ = 0;
    was_too_wide_ = false;
    const bool is_summed = is_covered && sweep();
    for (const Check& check : checks_) check_of_node_[check.node] = kNone;
    return is_summed;
}

void ClassSums::list_checks(Span<const std::uint32_t> errors) {
    errors_ = errors;
    is_added_.assign(errors.size(), 0);
    checks_.clear();
    for (const std::uint32_t error : errors) {
        for (const NodeId node : table_.detectors[error]) {
            if (check_of_node_[node] == kNone) {
                check_of_node_[node] = static_cast<std::uint32_t>(checks_.size());
                checks_.push_back({node, 0, 0, 0, 0, kNone, false, 0});
            }
            ++checks_[check_of_node_[node]].num_left;
        }
    }
    std::uint32_t size = 0;
    for (Check& check : checks_) check.first = check.end = std::exchange(size, size + check.num_left);
    errors_of_checks_.resize(size);
    for (std::uint32_t place = 0; place < errors.size(); ++place) {
        for (const NodeId node : table_.detectors[errors[place]]) {
            errors_of_checks_[checks_[check_of_node_[node]].end++] = place;
        }
    }
}

bool ClassSums::sweep() {
    open_.clear();
    has_beliefs_ = false;
    free_bits_ = ~std::uint64_t{0};
    observable_bits_ = 0;
    frontier_.reset();
    // Each cluster is entered at a detector with few errors, as that is likely to be at its rim.
    for (const std::uint32_t most_errors : {1U, 2U, kNone}) {
        for (std::uint32_t start = 0; start < checks_.size(); ++start) {
            if (checks_[start].num_left == 0 || checks_[start].num_left > most_errors) continue;
            if (!close(start)) return false;
            while (!open_.empty()) {
                std::uint64_t cheapest = UINT64_MAX;
                for (const std::uint32_t check : open_) {
                    cheapest = std::min(cheapest, std::uint64_t{cost_of_closing(checks_[check])} << 32 | check);
                }
                if (!close(static_cast<std::uint32_t>(cheapest))) return false;
            }
            if (frontier_.states().empty()) return false;
            finish_cluster();
        }
    }
    return true;
}

/// Gives a detector a bit of the frontier. Returns false if none is free.
bool ClassSums::open(std::uint32_t check) {
    Check& own = checks_[check];
    own.bit = take_bit();
    own.visitor = check;
    open_.push_back(check);
    const bool would_stay_open = own.end - own.first > 1;
    for (const std::uint32_t place : errors_of(own)) {
        for (const NodeId node : table_.detectors[errors_[place]]) {
            Check& other = checks_[check_of_node_[node]];
            const bool is_new = std::exchange(other.visitor, check) != check;
            other.num_beyond -= is_new & (other.bit != 0) & would_stay_open;
            own.num_beyond += is_new & (other.bit == 0) & (other.end - other.first > 1);
        }
    }
    return own.bit != 0;
}

/// Adds a detector's errors. Those that open no other go first, while the states are fewest.
bool ClassSums::close(std::uint32_t check) {
    const auto is_open = [&](NodeId node) { return checks_[check_of_node_[node]].bit != 0; };
    for (const bool may_open : {false, true}) {
        for (const std::uint32_t place : errors_of(checks_[check])) {
            if (is_added_[place] != 0) continue;
            const Span<const NodeId> detectors = table_.detectors[errors_[place]];
            if (!may_open && !std::all_of(detectors.begin(), detectors.end(), is_open)) continue;
            if (!add(place)) return false;
        }
    }
    return true;
}

bool ClassSums::add(std::uint32_t place) {
    const std::uint32_t error = errors_[place];
    is_added_[place] = 1;
    if (observable_bits_ > kUsualBits) retire_agreed_observables();
    Frontier::Step step{odds_[error], 0, 0, 0, 0};
    for (const NodeId node : table_.detectors[error]) {
        Check& check = checks_[check_of_node_[node]];
        if (check.bit == 0) {
            if (!open(check_of_node_[node])) return false;
            step.opens |= check.bit;
            step.fired |= check.has_fired ? check.bit : 0;
        }
        step.flips |= check.bit;
        if (--check.num_left > 0) continue;
        step.closes |= check.bit;
        *std::find(open_.begin(), open_.end(), check_of_node_[node]) = open_.back();
        open_.pop_back();
    }
    for (const FaultId id : table_.observables[error]) {
        const std::uint64_t bit = bit_of_observable(id);
        if (bit == 0) return false;
        step.flips |= bit;
    }
    free_bits_ |= step.closes;
    if (!frontier_.add(step)) return false;
    return !frontier_.is_longer_than(max_states_) || prune();
}

/// 0 if none is free.
std::uint64_t ClassSums::take_bit() {
    const std::uint64_t bit = free_bits_ & ~(free_bits_ - 1);
    free_bits_ ^= bit;
    was_too_wide_ = bit == 0;
    return bit;
}

std::uint64_t ClassSums::bit_of_observable(FaultId id) {
    for (std::uint64_t left = observable_bits_; left != 0; left &= left - 1) {
        if (observable_at_[lowest_bit(left)] == id) return left & ~(left - 1);
    }
    const std::uint64_t bit = take_bit();
    if (bit != 0) observable_at_[lowest_bit(bit)] = id;
    observable_bits_ |= bit;
    return bit;
}

void ClassSums::propagate_beliefs() {
    beliefs_.begin(odds_, errors_, errors_of_checks_);
    for (int pass = 0; pass < kNumBeliefPasses; ++pass) {
        for (const Check& check : checks_) beliefs_.update(check.first, check.end, check.has_fired);
    }
}

bool ClassSums::prune() {
    if (!std::exchange(has_beliefs_, true)) propagate_beliefs();
    std::array<double, 64> later_odds{};
    later_odds.fill(1);
    for (const std::uint32_t check : open_) {
        const Check& own = checks_[check];
        later_odds[lowest_bit(own.bit)] = beliefs_.odds_of_flip(own.first, own.end, is_added_);
    }
    dropped_ += frontier_.prune(max_states_ / 2, later_odds);
    was_too_wide_ = dropped_ > kMostDropped;
    return !was_too_wide_;
}

/// Moves some observables from the frontier to the prediction.
void ClassSums::retire_observables(std::uint64_t bits, std::uint64_t values) {
    for (std::uint64_t left = bits & values; left != 0; left &= left - 1) {
        prediction_[observable_at_[lowest_bit(left)]] ^= 1;
    }
    frontier_.clear_bits(bits);
    observable_bits_ ^= bits;
    free_bits_ |= bits;
}

void ClassSums::retire_agreed_observables() {
    std::uint64_t in_any = 0;
    std::uint64_t in_all = ~in_any;
    for (const Frontier::State& state : frontier_.states()) {
        in_any |= state.bits;
        in_all &= state.bits;
    }
    retire_observables(observable_bits_ & (in_all | ~in_any), in_all);
}

/// With no detector open, the states are the classes.
void ClassSums::finish_cluster() {
    const Span<Frontier::State> classes = frontier_.states();
    const Frontier::State best =
        *std::max_element(classes.begin(), classes.end(),
                          [](const Frontier::State& a, const Frontier::State& b) { return a.odds < b.odds; });
    for (std::uint64_t left = observable_bits_; left != 0; left &= left - 1) {
        const std::uint32_t bit = lowest_bit(left);
        std::array<double, 2> sums = {0, 0};
        for (const Frontier::State& each : classes) sums[(each.bits ^ best.bits) >> bit & 1] += each.odds;
        double& doubt = doubts_[observable_at_[bit]];
        doubt = either_probability(doubt, sums[1] / (sums[0] + sums[1]));
    }
    weight_ -= std::log(best.odds) + frontier_.log_unit();
    retire_observables(observable_bits_, best.bits);
    dropped_ = 0;
    frontier_.reset();
}

}  // namespace libmatching::detail

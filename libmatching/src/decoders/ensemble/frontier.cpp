#include "decoders/ensemble/frontier.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "util/bits.h"

namespace libmatching::detail {
namespace {

/// At low noise the other class may start far behind, so a state is dropped only for want of room.
constexpr std::uint32_t kNumGrades = 160;

/// How far a score is below the best, in about quarters of an octave. Counting these is far quicker than sorting.
std::uint32_t grade_of(double score, double best) {
    std::array<std::uint64_t, 2> bits{};
    std::memcpy(bits.data(), &best, sizeof best);
    std::memcpy(&bits[1], &score, sizeof score);
    return static_cast<std::uint32_t>(std::min<std::uint64_t>((bits[0] - bits[1]) >> 50, kNumGrades - 1));
}

}  // namespace

/// Each state goes on with the error and without, but a closing bit leaves it one of the two at most.
template <class Visit>
void Frontier::for_each_child(const Step& step, Visit visit) const {
    const Span<const State> states(states_.data(), size_);
    if (step.closes == 0) {
        for (const auto [bits, odds] : states) {
            visit(bits ^ step.fired, odds, true);
            visit(bits ^ step.fired ^ step.flips, odds * step.odds, true);
        }
        return;
    }
    const std::array<double, 2> factors = {1, step.odds};
    for (const auto [bits, odds] : states) {
        const bool has_error = ((bits ^ step.fired) & step.closes) != 0;
        const std::uint64_t child = bits ^ step.fired ^ pick(has_error, step.flips, std::uint64_t{0});
        visit(child, odds * factors[has_error], (child & step.closes) == 0);
    }
}

/// A bit that the step opens tells the children apart, so none are merged.
std::size_t Frontier::list_children(const Step& step) {
    State* const next = next_.data();
    std::size_t count = 0;
    for_each_child(step, [&](std::uint64_t bits, double odds, bool is_valid) {
        next[count] = {bits, odds};
        count += is_valid;
    });
    return count;
}

std::size_t Frontier::merge_children(const Step& step) {
    if (places_.size() < 8 * size_) places_.resize(std::size_t{16} << highest_bit(size_));
    std::uint32_t* const places = places_.data();
    const std::size_t last = places_.size() - 1;
    const unsigned num_bits = highest_bit(places_.size());
    State* const next = next_.data();
    std::uint32_t* const slots = slots_.data();
    std::uint32_t count = 0;
    for_each_child(step, [&](std::uint64_t bits, double odds, bool is_valid) {
        if (!is_valid) return;
        // Low bits are handed out first, so most states are their own slot and never collide.
        std::size_t slot = (bits ^ (bits >> num_bits) * 0x9E3779B97F4A7C15 >> 32) & last;
        // The state is put in the next free place before it is looked up, so that only a collision branches.
        next[count] = {bits, 0};
        std::uint32_t place = pick(places[slot] == 0, count + 1, places[slot]);
        while (next[place - 1].bits != bits) {
            slot = (slot + 1) & last;
            place = pick(places[slot] == 0, count + 1, places[slot]);
        }
        places[slot] = place;
        slots[place - 1] = static_cast<std::uint32_t>(slot);
        next[place - 1].odds += odds;
        count = std::max(count, place);
    });
    for (std::uint32_t i = 0; i < count; ++i) places[slots[i]] = 0;
    return count;
}

void Frontier::reset() {
    in_table_ = false;
    used_ = 0;
    drift_ = 1;
    size_ = 1;
    states_[0] = {0, 1};
    log_unit_ = 0;
}

Span<Frontier::State> Frontier::states() {
    if (std::exchange(in_table_, false)) size_ = table_.list(states_.data());
    return {states_.data(), size_};
}

bool Frontier::add(const Step& step) {
    if ((used_ | step.flips) < FrontierTable::kMaxSize) {
        if (!std::exchange(in_table_, true)) table_.assign(states_.data(), size_, used_);
        table_.add(step);
    } else {
        if (states().empty()) return false;
        if (next_.size() <= 2 * size_) next_.resize(4 * size_);
        if (slots_.size() < next_.size()) slots_.resize(next_.size());
        size_ = step.opens != 0 ? list_children(step) : merge_children(step);
        states_.swap(next_);
    }
    used_ = (used_ | step.flips) ^ step.closes;
    drift_ *= step.odds < 1 ? step.odds / 2 : 1 / (2 * step.odds);
    return drift_ > 1e-150 || keep_in_range();
}

void Frontier::clear_bits(std::uint64_t bits) {
    for (State& state : states()) state.bits &= ~bits;
    used_ &= ~bits;
}

bool Frontier::keep_in_range() {
    double most = 0;
    for (const State& state : states()) most = std::max(most, state.odds);
    if (!std::isnormal(most)) return false;
    for (State& state : states()) state.odds /= most;
    log_unit_ += std::log(most);
    drift_ = 1;
    return true;
}

/// Each state's odds, times the chance that the errors to come flip just its bits. Returns the highest.
double Frontier::score(const std::array<double, 64>& later_odds) {
    scores_.clear();
    for (const State& state : states()) scores_.push_back(state.odds);
    for (std::uint32_t low = 0; low <= highest_bit(used_ | 1); low += 4) {
        std::array<double, 16> chances{1};
        for (std::uint32_t bit = 0; bit < 4; ++bit) {
            const double odds = later_odds[low + bit];
            const double of_none = 1 / (1 + odds);
            for (std::uint32_t i = 0; i < 1U << bit; ++i) chances[i | 1U << bit] = (chances[i] *= of_none) * odds;
        }
        for (std::size_t i = 0; i < size_; ++i) scores_[i] *= chances[states_[i].bits >> low & 15];
    }
    return std::accumulate(scores_.begin(), scores_.end(), 0.0, [](double a, double b) { return std::max(a, b); });
}

double Frontier::prune(std::size_t count, const std::array<double, 64>& later_odds) {
    const double best = score(later_odds);
    std::array<std::uint32_t, kNumGrades> counts{};
    for (const double score : scores_) ++counts[grade_of(score, best)];
    // Of the last grade that there is room for, the first states are kept.
    std::uint32_t last = 0;
    for (; last + 1 < kNumGrades && counts[last] < count; ++last) count -= counts[last];
    std::array<double, 2> sums = {0, 0};
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size_; ++i) {
        const std::uint32_t grade = grade_of(scores_[i], best);
        const bool takes_room = (grade == last) & (count > 0);
        const bool is_kept = (grade < last) | takes_room;
        count -= takes_room;
        states_[kept] = states_[i];
        kept += is_kept;
        sums[0] += scores_[i];
        sums[1] += scores_[i] * !is_kept;
    }
    size_ = kept;
    return sums[1] > 0 ? sums[1] / sums[0] : 0;
}

}  // namespace libmatching::detail

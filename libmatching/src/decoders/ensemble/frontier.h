#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "decoders/ensemble/frontier_table.h"
#include "libmatching/types.h"

namespace libmatching::detail {

/// All sets of the errors added so far, summed by what they leave flipped. The owner says what each bit stands for.
class Frontier {
  public:
    using State = FrontierState;  ///< Its odds are in units of `exp(log_unit())`.
    using Step = FrontierStep;

    /// Starts with the empty set alone.
    void reset();

    /// Returns false if it finds that no state is left.
    bool add(const Step& step);

    /// Whether it lists more states than this, which makes steps slow.
    bool is_longer_than(std::size_t count) const { return !in_table_ && size_ > count; }
    /// Keeps about the `count` most promising states. `later_odds` has the odds that later errors flip each bit.
    /// Returns the share of the promise that it drops.
    double prune(std::size_t count, const std::array<double, 64>& later_odds);

    /// Frees bits on which all states agree.
    void clear_bits(std::uint64_t bits);

    Span<State> states();
    double log_unit() const { return log_unit_; }

  private:
    template <class Visit>
    void for_each_child(const Step& step, Visit visit) const;
    std::size_t list_children(const Step& step);
    std::size_t merge_children(const Step& step);
    bool keep_in_range();
    double score(const std::array<double, 64>& later_odds);

    FrontierTable table_;
    bool in_table_ = false;  ///< Whether the states are there, and not in `states_`.
    std::uint64_t used_ = 0;
    /// Since the odds were last scaled, the largest has fallen by about this factor at most, or risen by its inverse.
    double drift_ = 1;
    std::size_t size_ = 0;
    double log_unit_ = 0;
    std::vector<State> states_ = std::vector<State>(FrontierTable::kMaxSize), next_ = states_;
    /// A hash table of one more than each state's place in `next_`. All zero between steps.
    std::vector<std::uint32_t> places_ = std::vector<std::uint32_t>(4096);
    std::vector<std::uint32_t> slots_;  ///< By place: where it is in that.
    std::vector<double> scores_;
};

}  // namespace libmatching::detail

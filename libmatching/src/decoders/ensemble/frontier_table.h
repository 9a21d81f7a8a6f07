#pragma once

#include <cstdint>
#include <vector>

namespace libmatching::detail {

/// What a partial set of errors leaves flipped, and the summed odds of all such sets.
struct FrontierState {
    std::uint64_t bits;
    double odds;
};

/// How one more error changes the states.
struct FrontierStep {
    double odds;
    std::uint64_t flips;
    std::uint64_t opens;   ///< Bits that no earlier error flips,
    std::uint64_t fired;   ///< and those of them that start set.
    std::uint64_t closes;  ///< Bits that no later error flips, and that must end clear.
};

/// The odds of every value of a few bits, in an array. A step is then a few vector instructions for each state,
/// where a list of states needs a lookup.
class FrontierTable {
  public:
    static constexpr std::uint64_t kMaxSize = 1 << 11;

    /// `used` has all bits of the states, and must be less than `kMaxSize`. So must each step's.
    void assign(const FrontierState* states, std::size_t count, std::uint64_t used);
    void add(const FrontierStep& step);

    /// Lists the states that are not zero, and returns their number. `states` needs room for every entry of the table.
    std::size_t list(FrontierState* states) const;

  private:
    void resize_for(std::uint64_t used);
    template <unsigned kLowBit>
    void mix(std::size_t flips, double odds);
    void close(std::size_t bit);

    std::vector<double> odds_ = std::vector<double>(kMaxSize);  ///< A state is at `bits ^ offset_`.
    std::size_t size_ = 0;
    std::size_t offset_ = 0;
    std::uint64_t used_ = 0;
};

}  // namespace libmatching::detail

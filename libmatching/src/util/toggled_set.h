#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "util/bits.h"

namespace libmatching::detail {

/// A set of the numbers below a size, under addition modulo 2. It lists them in order with no sort.
class ToggledSet {
  public:
    explicit ToggledSet(std::size_t size) : words_(size / 64 + 1), touched_(words_.size() / 64 + 1) {}

    void toggle(std::uint32_t item) {
        words_[item / 64] ^= std::uint64_t{1} << item % 64;
        touched_[item / 4096] |= std::uint64_t{1} << item / 64 % 64;
    }

    /// Visits the members in ascending order, and leaves it empty.
    template <class Visit>
    void take(Visit visit) {
        for (std::uint32_t block = 0; block < touched_.size(); ++block) {
            for (std::uint64_t words = std::exchange(touched_[block], 0); words != 0; words &= words - 1) {
                const std::uint32_t word = 64 * block + lowest_bit(words);
                for (std::uint64_t bits = std::exchange(words_[word], 0); bits != 0; bits &= bits - 1)
                    visit(64 * word + lowest_bit(bits));
            }
        }
    }

  private:
    std::vector<std::uint64_t> words_;
    std::vector<std::uint64_t> touched_;  ///< A bit for each word that may not be zero.
};

}  // namespace libmatching::detail

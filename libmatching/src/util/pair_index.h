#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "util/bits.h"

namespace libmatching::detail {

/// A hash table from unordered pairs of numbers to the items that have them, in a vector that the caller keeps.
/// `PairOf` gives the pair of an item from its number, so the table holds nothing else.
template <class PairOf>
class PairIndex {
  public:
    static constexpr std::uint32_t kNone = UINT32_MAX;

    explicit PairIndex(PairOf pair_of) : pair_of_(pair_of) {}

    std::uint32_t find(const std::vector<std::uint32_t>& table, std::uint32_t u, std::uint32_t v) const {
        return table.empty() ? kNone : table[place_of(table, u, v)];
    }

    /// Where the item of a pair is, or goes. There must be room for one more.
    std::uint32_t& entry(std::vector<std::uint32_t>& table, std::uint32_t u, std::uint32_t v) const {
        return table[place_of(table, u, v)];
    }

    /// Makes room for `count` items in a table that has those below `num_items`.
    void reserve(std::vector<std::uint32_t>& table, std::size_t num_items, std::size_t count) const {
        if (3 * count < 2 * table.size()) return;
        table.assign(std::size_t{2} << highest_bit(3 * count / 2 | kNearby), kNone);
        for (std::uint32_t item = 0; item < num_items; ++item) {
            const auto [u, v] = pair_of_(item);
            entry(table, u, v) = item;
        }
    }

  private:
    static constexpr std::size_t kNearby = 16;

    /// The first place tried is one of a cache line for the lower number, since like numbers tend to come together.
    /// The others are scattered, so a number that is in many pairs costs no more.
    std::size_t place_of(const std::vector<std::uint32_t>& table, std::uint32_t u, std::uint32_t v) const {
        const std::uint32_t low = std::min(u, v);
        const std::uint64_t hash = scrambled(std::uint64_t{low} << 32 | std::max(u, v));
        for (std::size_t place = low * kNearby + hash % kNearby;; place += hash >> 32 | 1) {
            place &= table.size() - 1;
            if (table[place] == kNone) return place;
            const auto [a, b] = pair_of_(table[place]);
            if (std::min(a, b) == low && (a ^ b) == (u ^ v)) return place;
        }
    }

    PairOf pair_of_;
};

/// For a list whose items have their pair as `u` and `v`.
template <class Items>
auto index_by_ends(const Items& items) {
    return PairIndex([&items](std::uint32_t item) { return std::pair(items[item].u, items[item].v); });
}

}  // namespace libmatching::detail

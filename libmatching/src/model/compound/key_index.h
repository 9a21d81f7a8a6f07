#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace libmatching::detail {

/// Numbers 64-bit hashes in the order that they first come up.
class KeyIndex {
  public:
    static constexpr std::uint32_t kAbsent = UINT32_MAX;

    /// Forgets all keys, and makes room for this many.
    void reset(std::size_t most_keys) {
        std::size_t size = 4;
        while (size < 2 * most_keys) size *= 2;
        slots_.assign(size, {});
        num_keys_ = 0;
    }

    std::uint32_t find(std::uint64_t key) const { return slots_[place_of(key)].index; }

    std::uint32_t add(std::uint64_t key) {
        Slot& slot = slots_[place_of(key)];
        if (slot.index == kAbsent) slot = {key, num_keys_++};
        return slot.index;
    }

  private:
    struct Slot {
        std::uint64_t key = 0;
        std::uint32_t index = kAbsent;
    };

    std::size_t place_of(std::uint64_t key) const {
        const std::size_t mask = slots_.size() - 1;
        std::size_t place = key & mask;
        while (slots_[place].index != kAbsent && slots_[place].key != key) place = (place + 1) & mask;
        return place;
    }

    std::vector<Slot> slots_;
    std::uint32_t num_keys_ = 0;
};

}  // namespace libmatching::detail

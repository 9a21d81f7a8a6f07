#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "util/bits.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// Numbers distinct lists of words in the order they first come up, with no allocation for each.
class Interner {
  public:
    using Key = Span<const std::uint32_t>;

    std::size_t size() const { return keys_.size(); }
    Key operator[](std::size_t index) const { return keys_[index]; }
    Jagged<std::uint32_t> keys() && { return std::move(keys_); }

    std::optional<std::uint32_t> find(Key key) const {
        const Slot& slot = slots_[place_of(key, hash_of(key))];
        return slot.index == kFree ? std::nullopt : std::optional(slot.index);
    }

    /// The number of `key`, which is `size()` before the call if it is new.
    std::uint32_t intern(Key key) {
        if (2 * keys_.size() >= slots_.size()) grow();
        const std::uint32_t hash = hash_of(key);
        Slot& slot = slots_[place_of(key, hash)];
        if (slot.index != kFree) return slot.index;
        slot = {static_cast<std::uint32_t>(keys_.size()), hash};
        keys_.push_back(key);
        return slot.index;
    }

  private:
    static constexpr std::uint32_t kFree = UINT32_MAX;

    struct Slot {
        std::uint32_t index = kFree;
        std::uint32_t hash = 0;
    };

    static std::uint32_t hash_of(Key key) {
        std::uint64_t hash = key.size();
        for (const std::uint32_t word : key) hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15 + word;
        return static_cast<std::uint32_t>(scrambled(hash));
    }

    std::size_t place_of(Key key, std::uint32_t hash) const {
        for (std::size_t place = hash;; ++place) {
            place &= slots_.size() - 1;
            const Slot& slot = slots_[place];
            if (slot.index == kFree) return place;
            if (slot.hash != hash) continue;
            const Key known = keys_[slot.index];
            if (std::equal(key.begin(), key.end(), known.begin(), known.end())) return place;
        }
    }

    void grow() {
        for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
            if (slot.index != kFree) slots_[place_of(keys_[slot.index], slot.hash)] = slot;
        }
    }

    Jagged<std::uint32_t> keys_;
    std::vector<Slot> slots_ = std::vector<Slot>(16);  ///< Open addressing; at most about half are in use.
};

/// A key made of two lists.
inline Interner::Key join_lists(Interner::Key first, Interner::Key second, std::vector<std::uint32_t>& key) {
    key.assign(1, static_cast<std::uint32_t>(first.size()));
    key.insert(key.end(), first.begin(), first.end());
    key.insert(key.end(), second.begin(), second.end());
    return key;
}

inline Interner::Key first_list(Interner::Key key) {
    return {key.data() + 1, key[0]};
}

inline Interner::Key second_list(Interner::Key key) {
    return {key.data() + 1 + key[0], key.size() - 1 - key[0]};
}

}  // namespace libmatching::detail

#pragma once

#include <cstdint>
#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// A copy of some values, in which changing a few, and changing them back, costs in proportion to their number.
template <class T>
class ChangedValues {
  public:
    /// The values must outlast it.
    explicit ChangedValues(Span<const T> own)
        : own_(own.data()), values_(own.begin(), own.end()), is_changed_(own.size()), changed_(own.size() + 1) {}

    const T& operator[](std::size_t index) const { return values_[index]; }
    const T* data() const { return values_.data(); }
    bool is_changed(std::size_t index) const { return is_changed_[index] != 0; }
    /// Each once, in the order of their first changes.
    Span<const std::uint32_t> changed() const { return {changed_.data(), num_changed_}; }

    T& change(std::uint32_t index) {
        changed_[num_changed_] = index;
        num_changed_ += is_changed_[index] ^ 1U;
        is_changed_[index] = 1;
        return values_[index];
    }

    void reset() {
        for (const std::uint32_t index : changed()) {
            values_[index] = own_[index];
            is_changed_[index] = 0;
        }
        num_changed_ = 0;
    }

  private:
    const T* own_;
    std::vector<T> values_;
    std::vector<std::uint16_t> is_changed_;  ///< A store to a byte could alias the rest, and slow every loop.
    std::vector<std::uint32_t> changed_;
    std::size_t num_changed_ = 0;
};

}  // namespace libmatching::detail

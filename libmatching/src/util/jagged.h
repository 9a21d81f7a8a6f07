#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// A list of lists in two flat arrays.
template <class T>
class Jagged {
  public:
    /// Groups items by list. `for_each` is called twice, with a function to hand each (list, item) to.
    template <class ForEach>
    static Jagged grouped(std::size_t num_lists, ForEach for_each) {
        Jagged result;
        std::vector<std::uint32_t>& starts = result.starts_;
        starts.assign(num_lists + 2, 0);
        for_each([&](std::size_t list, const T&) { ++starts[list + 2]; });
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        result.items_.resize(starts.back());
        for_each([&](std::size_t list, const T& item) { result.items_[starts[list + 1]++] = item; });
        starts.pop_back();
        return result;
    }

    void reserve(std::size_t num_lists, std::size_t num_items = 0) {
        starts_.reserve(num_lists + 1);
        items_.reserve(num_items);
    }

    void push_back(Span<const T> list) {
        for (const T& item : list) items_.push_back(item);  // Most lists are too short for `insert` to pay.
        starts_.push_back(static_cast<std::uint32_t>(items_.size()));
    }

    std::size_t size() const { return starts_.size() - 1; }
    /// The position of a list's first item in `items()`.
    std::uint32_t start(std::size_t list) const { return starts_[list]; }
    const std::vector<T>& items() const { return items_; }

    Span<const T> operator[](std::size_t list) const {
        return {items_.data() + starts_[list], starts_[list + 1] - starts_[list]};
    }
    Span<T> operator[](std::size_t list) { return {items_.data() + starts_[list], starts_[list + 1] - starts_[list]}; }

  private:
    std::vector<std::uint32_t> starts_{0};
    std::vector<T> items_;
};

}  // namespace libmatching::detail

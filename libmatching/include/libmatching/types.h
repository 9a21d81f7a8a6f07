// Identifiers, limits, errors and the array view that the rest of the API uses.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "libmatching/export.h"

namespace libmatching {

using NodeId = std::uint32_t;
using EdgeId = std::uint32_t;
using FaultId = std::uint32_t;

/// The far end of a boundary edge, and the partner of a defect that is matched to the boundary.
inline constexpr NodeId kBoundary = UINT32_MAX;

inline constexpr std::size_t kMaxNodes = std::size_t{1} << 24;
inline constexpr std::size_t kMaxEdges = std::size_t{1} << 28;
inline constexpr std::size_t kMaxFaultIds = std::size_t{1} << 26;

/// The base of every error the library throws, `std::bad_alloc` apart.
class LIBMATCHING_API Error : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// A graph, model, shot or option is malformed, or past a stated limit.
class LIBMATCHING_API InvalidInput : public Error {
  public:
    using Error::Error;
};

/// No set of edges has the given syndrome.
class LIBMATCHING_API NoSolution : public Error {
  public:
    using Error::Error;
};

/// A view of an array that someone else owns, standing in for C++20's `std::span`.
template <class T>
class Span {
  public:
    constexpr Span() = default;
    constexpr Span(T* data, std::size_t size) : data_(data), size_(size) {}

    /// Views any contiguous container, such as a `std::vector`.
    template <class Container,
              class = std::enable_if_t<std::is_convertible_v<decltype(std::declval<Container&>().data()), T*>>>
    constexpr Span(Container&& container) : data_(container.data()), size_(container.size()) {}

    constexpr T* data() const { return data_; }
    constexpr std::size_t size() const { return size_; }
    constexpr bool empty() const { return size_ == 0; }
    constexpr T* begin() const { return data_; }
    constexpr T* end() const { return data_ + size_; }
    constexpr T& operator[](std::size_t index) const { return data_[index]; }

  private:
    T* data_ = nullptr;
    std::size_t size_ = 0;
};

}  // namespace libmatching

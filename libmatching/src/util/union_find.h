#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace libmatching::detail {

/// Disjoint sets of the numbers below a size, each named by one of its members.
class UnionFind {
  public:
    explicit UnionFind(std::size_t size = 0) { reset(size); }

    void reset(std::size_t size) {
        parents_.resize(size);
        std::iota(parents_.begin(), parents_.end(), 0);
    }

    std::uint32_t find(std::uint32_t item) {
        while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
        return item;
    }

    /// The set of `b` gives the union its name.
    void unite(std::uint32_t a, std::uint32_t b) { parents_[find(a)] = find(b); }

  private:
    std::vector<std::uint32_t> parents_;
};

}  // namespace libmatching::detail

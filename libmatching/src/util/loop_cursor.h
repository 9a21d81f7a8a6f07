#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace libmatching::detail {

/// Marks an item of a list as the last of a loop. Loops may nest, but no two end at the same item.
struct LoopEnd {
    std::size_t first = 0;     ///< The loop's first item.
    std::uint64_t passes = 1;  ///< 1 for an item that ends no loop.
};

/// A place in a list that has loops.
class LoopCursor {
  public:
    explicit LoopCursor(std::size_t size) : passes_(size) {}

    std::size_t index() const { return index_; }
    bool is_at_end() const { return index_ == passes_.size(); }

    /// Moves on from the current item, whose mark is `loop`.
    void advance(const LoopEnd& loop) {
        if (++passes_[index_] < loop.passes) {
            index_ = loop.first;
        } else {
            passes_[index_++] = 0;
        }
    }

    void reset() {
        std::fill(passes_.begin(), passes_.end(), 0);
        index_ = 0;
    }

  private:
    std::size_t index_ = 0;
    std::vector<std::uint64_t> passes_;  ///< By item: those made so far through the loop that it ends.
};

}  // namespace libmatching::detail

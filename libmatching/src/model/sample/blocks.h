#pragma once

#include <algorithm>

#include "libmatching/sampler.h"
#include "util/batch_runner.h"

namespace libmatching::detail {

inline ShotRange check_range(const ShotRange& range) {
    constexpr std::uint64_t kMaxShots = std::uint64_t{1} << 63;
    if (range.first > kMaxShots || range.count > kMaxShots - range.first) {
        throw InvalidInput("the shots go past the limit of 2^63 for a seed");
    }
    return range;
}

/// Shares a range of shots among threads, so that no piece crosses from one block to the next.
class BlockRunner {
  public:
    BlockRunner(const ShotRange& range, std::size_t shots_per_block, std::size_t threads)
        : range_(check_range(range)),
          start_(range.first - range.first % shots_per_block),
          runner_(range.count == 0 ? 0 : range.first + range.count - start_, shots_per_block, threads) {}

    /// Calls `work(for_each_piece)` on each thread, which in turn calls `visit(first, end)` for that thread's pieces.
    template <class Work>
    void run(Work work) {
        const auto on_thread = [&](BatchRunner::Cursor& cursor) {
            work([&](auto visit) {
                while (cursor.next()) {
                    visit(std::max<std::uint64_t>(start_ + cursor.first(), range_.first),
                          start_ + cursor.first() + cursor.count());
                }
            });
        };
        runner_.run(std::cref(on_thread));
    }

    void stop() { runner_.stop(); }

  private:
    ShotRange range_;
    std::uint64_t start_;
    BatchRunner runner_;
};

}  // namespace libmatching::detail

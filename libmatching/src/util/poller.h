#pragma once

#include <chrono>

namespace libmatching::detail {

/// Calls the `poll` of the thread's `PollScope`, if it has one, about every 50 ms. A short task never calls it.
class Poller {
  public:
    void poll_if_due();

    /// For steps too short to read the clock after each.
    void count_step() {
        if (++steps_ % 4096 == 0) poll_if_due();
    }

  private:
    std::chrono::steady_clock::time_point due_;
    unsigned steps_ = 0;
};

}  // namespace libmatching::detail

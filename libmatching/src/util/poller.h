#pragma once

#include <chrono>
#include <functional>

namespace libmatching::detail {

/// Calls a caller's `poll`, if there is one, about every 50 ms of a long task. A short task never calls it.
class Poller {
  public:
    explicit Poller(const std::function<void()>& poll) : poll_(poll) {}

    void poll_if_due() {
        if (!poll_) return;
        const Clock::time_point now = Clock::now();
        if (now < due_) return;
        if (due_ != Clock::time_point()) poll_();
        due_ = now + std::chrono::milliseconds(50);
    }

    /// For steps too short to read the clock after each.
    void count_step() {
        if (++steps_ % 4096 == 0) poll_if_due();
    }

  private:
    using Clock = std::chrono::steady_clock;

    const std::function<void()>& poll_;
    Clock::time_point due_;
    unsigned steps_ = 0;
};

}  // namespace libmatching::detail

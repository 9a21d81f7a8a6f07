#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include "util/mutex.h"
#include "util/poller.h"

namespace libmatching::detail {

/// A value that the first thread to need it makes. If that throws, or is left behind by a `fork`, the next tries
/// again. Making it may take minutes, so the others wait without a lock, and can be interrupted.
template <class T>
class Lazy {
  public:
    Lazy() = default;
    Lazy(const Lazy&) = delete;
    Lazy& operator=(const Lazy&) = delete;
    ~Lazy() { delete value_.load(); }

    template <class Make>
    const T& get(Make&& make) const {
        for (Poller poller;; poller.poll_if_due()) {
            if (const T* ready = value_.load(std::memory_order_acquire)) return *ready;
            if (maker_.exchange(fork_generation()) != fork_generation()) break;
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
        try {
            value_.store(new T(make()), std::memory_order_release);
        } catch (...) {
            maker_ = 0;
            throw;
        }
        return *value_;
    }

  private:
    mutable std::atomic<const T*> value_{nullptr};
    mutable std::atomic<unsigned> maker_{0};  ///< The generation of the thread that is making it, or has; else 0.
};

}  // namespace libmatching::detail

#pragma once

#include <mutex>

namespace libmatching::detail {

/// A mutex that is free in the child of a `fork`, with what it guards intact: the fork waits for it. Hold it only
/// briefly, and never with another.
class Mutex {
  public:
    Mutex();
    Mutex(const Mutex&) = delete;
    Mutex& operator=(const Mutex&) = delete;
    ~Mutex();

    void lock() { mutex_.lock(); }
    void unlock() { mutex_.unlock(); }

  private:
    struct Registry;

    std::mutex mutex_;
    Mutex* previous_ = nullptr;  ///< In the list of all that exist.
    Mutex* next_ = nullptr;
};

/// A number above zero that changes in the child of a `fork`, where the other threads and their work are gone.
unsigned fork_generation();

}  // namespace libmatching::detail

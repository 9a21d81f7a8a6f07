#pragma once

#include <atomic>
#include <memory>
#include <mutex>

namespace libmatching::detail {

/// A value that the first thread to need it makes. If that throws, the next tries again.
template <class T>
class Lazy {
  public:
    template <class Make>
    const T& get(Make&& make) const {
        if (const T* ready = ready_.load(std::memory_order_acquire)) return *ready;
        const std::scoped_lock lock(mutex_);
        if (!value_) value_.reset(new T(make()));  // Unlike `make_unique`, this needs no move.
        ready_.store(value_.get(), std::memory_order_release);
        return *value_;
    }

  private:
    mutable std::mutex mutex_;
    mutable std::unique_ptr<const T> value_;
    mutable std::atomic<const T*> ready_{nullptr};
};

}  // namespace libmatching::detail

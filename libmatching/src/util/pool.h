#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "util/mutex.h"

namespace libmatching::detail {

/// A number of this thread's own. Threads get them in turn.
inline std::size_t thread_number() {
    static std::atomic<std::size_t> next{0};
    thread_local const std::size_t own = next++;
    return own;
}

/// Lends each caller a workspace of its own, and keeps them warm between calls.
///
/// A thread leaves its workspace in a slot that few others use, so threads that decode a shot at a time take no lock,
/// and share no cache line.
template <class Workspace>
class Pool {
  public:
    Pool() = default;
    Pool(const Pool&) = delete;
    Pool& operator=(const Pool&) = delete;
    ~Pool() {
        for (Slot& slot : slots_) delete slot.idle.load();
    }

    /// Calls `work` with a workspace, from `make` if none is idle. If `work` throws, the workspace is dropped, so
    /// a half-finished shot can never affect another.
    template <class Make, class Work>
    void lend(Make&& make, Work&& work) const {
        const std::size_t own = thread_number() % slots_.size();
        std::unique_ptr<Workspace> workspace = take(own);
        if (!workspace) workspace = make();
        work(*workspace);
        workspace.reset(slots_[own].idle.exchange(workspace.release()));
        if (!workspace) return;
        const std::scoped_lock lock(mutex_);
        others_.push_back(std::move(workspace));
    }

  private:
    struct alignas(64) Slot {
        std::atomic<Workspace*> idle{nullptr};
    };

    std::unique_ptr<Workspace> take(std::size_t own) const {
        for (std::size_t i = 0; i < slots_.size(); ++i) {
            std::atomic<Workspace*>& idle = slots_[(own + i) % slots_.size()].idle;
            if (idle.load(std::memory_order_relaxed) == nullptr) continue;
            if (Workspace* found = idle.exchange(nullptr)) return std::unique_ptr<Workspace>(found);
        }
        const std::scoped_lock lock(mutex_);
        if (others_.empty()) return nullptr;
        std::unique_ptr<Workspace> workspace = std::move(others_.back());
        others_.pop_back();
        return workspace;
    }

    mutable std::array<Slot, 64> slots_;
    mutable Mutex mutex_;
    mutable std::vector<std::unique_ptr<Workspace>> others_;  ///< Idle ones whose slot was taken.
};

}  // namespace libmatching::detail

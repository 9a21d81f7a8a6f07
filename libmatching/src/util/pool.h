#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "util/mutex.h"

namespace libmatching::detail {

/// Lends each caller a workspace of its own, and keeps them warm between calls.
template <class Workspace>
class Pool {
  public:
    /// Calls `work` with a workspace, from `make` if none is idle. If `work` throws, the workspace is dropped, so
    /// a half-finished shot can never affect another.
    template <class Make, class Work>
    void lend(Make&& make, Work&& work) const {
        std::unique_ptr<Workspace> workspace = take();
        if (!workspace) workspace = make();
        work(*workspace);
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(workspace));
    }

  private:
    std::unique_ptr<Workspace> take() const {
        const std::scoped_lock lock(mutex_);
        if (idle_.empty()) return nullptr;
        std::unique_ptr<Workspace> workspace = std::move(idle_.back());
        idle_.pop_back();
        return workspace;
    }

    mutable Mutex mutex_;
    mutable std::vector<std::unique_ptr<Workspace>> idle_;
};

}  // namespace libmatching::detail

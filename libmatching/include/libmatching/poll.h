#pragma once

#include <functional>

#include "libmatching/export.h"

namespace libmatching {

/// While it lives, the library's long tasks on this thread call `poll` about every 50 ms: parsing, loading,
/// building a decoder or a table, and batches with no `poll` of their own. What that throws ends the task.
class LIBMATCHING_API PollScope {
  public:
    explicit PollScope(std::function<void()> poll);
    PollScope(const PollScope&) = delete;
    PollScope& operator=(const PollScope&) = delete;
    ~PollScope();

  private:
    std::function<void()> poll_;
    const std::function<void()>* outer_;
};

}  // namespace libmatching

#pragma once

#include <chrono>

#include "libmatching/rate.h"
#include "util/message.h"

namespace libmatching::detail {

inline constexpr const char* kOutOfTime = "The run stopped before it reached the precision that was asked for.";

class Deadline {
  public:
    explicit Deadline(double seconds) : seconds_(seconds) {
        if (!(seconds >= 0)) throw InvalidInput(message("max_seconds must be 0 or more, but is ", seconds));
    }

    explicit Deadline(const RateOptions& options) : Deadline(options.max_seconds) { stop_ = options.stop; }

    double seconds_passed() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }
    double seconds_left() const { return std::max(seconds_ - seconds_passed(), 0.0); }
    bool has_passed() const {
        return (stop_ != nullptr && *stop_) || (seconds_ != kNoTimeLimit && seconds_left() == 0);
    }

  private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    double seconds_;
    const std::atomic<bool>* stop_ = nullptr;
};

inline RateOptions with_time_left(RateOptions options, const Deadline& deadline) {
    options.max_seconds = deadline.seconds_left();
    return options;
}

[[noreturn]] inline void refuse_splitting(const std::string& what) {
    throw InvalidInput(message("splitting does not take ", what, "; sample directly, with splitting=False"));
}

inline void check_precision(double precision) {
    if (!(precision > 0 && precision < 1)) {
        throw InvalidInput(message("precision is a relative error between 0 and 1, such as 0.1, but is ", precision));
    }
}

}  // namespace libmatching::detail

#pragma once

#include <optional>

#include "libmatching/error_model.h"
#include "model/extent.h"

namespace libmatching::detail {

/// A model as a head, a body that repeats, and a tail. Nothing here takes time in proportion to the repeats.
class Periods {
  public:
    /// The body is the outermost `repeat` block that has the most detectors. Empty if there is none, or if the
    /// model's detectors do not move on with it, or are post-selected.
    static std::optional<Periods> of(const ErrorModel& model);

    std::uint64_t count() const { return count_; }
    /// The detectors that each repeat adds.
    std::uint64_t period() const { return body_.shift; }
    /// Where the tail starts after some repeats. The detectors before it are laid out as they would be with more.
    std::uint64_t end_of_body(std::uint64_t count) const { return head_.shift + count * period(); }
    /// Before this, the head's errors alone flip a detector.
    std::uint64_t first_of_body() const { return head_.shift + body_.first_flipped; }
    /// Past this, the body's errors alone flip a detector, from every repeat that could.
    std::uint64_t first_steady() const { return std::max(head_.num_detectors, head_.shift + body_.num_detectors); }
    /// Past this, the tail's errors alone do.
    std::uint64_t first_of_tail(std::uint64_t count) const {
        return end_of_body(count) + body_.num_detectors - period();
    }

    /// From this many repeats on, each adds a period of detectors.
    std::uint64_t fewest() const { return fewest_; }
    std::uint64_t num_detectors(std::uint64_t count) const { return extent(true, count, true).num_detectors; }

    /// The model with another number of repeats, and perhaps without its head or tail. Throws `InvalidInput` if that is
    /// too large to unroll.
    ErrorModel with(std::uint64_t count, bool has_head = true, bool has_tail = true) const;

  private:
    Periods(const ErrorModel& model, std::size_t repeat);
    Extent extent(bool has_head, std::uint64_t count, bool has_tail) const;

    ErrorModel model_;
    std::size_t repeat_;  ///< The instruction.
    std::uint64_t count_;
    Extent head_, body_, tail_;
    std::uint64_t fewest_ = 0;
};

}  // namespace libmatching::detail

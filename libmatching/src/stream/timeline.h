#pragma once

#include <vector>

#include "model/periods.h"
#include "model/program.h"

namespace libmatching::detail {

/// A model's errors in order of their first detector, so that those of any stretch of detectors are quick to find.
class Timeline {
  public:
    explicit Timeline(const ErrorModel& model);

    NodeId num_detectors() const { return static_cast<NodeId>(errors_.num_detectors); }
    /// The most by which two detectors of one error differ.
    NodeId span() const { return span_; }

    /// Calls `visit(first, last)` with the lowest and highest detector of each error.
    template <class Visit>
    void for_each_extent(Visit visit) const {
        for (const auto& [first, last] : extents_) visit(first, last);
    }

    /// The errors whose first detector is from `first` up to `end`, in the model's order, with `first` as detector 0.
    /// It has at least the detectors up to `end`.
    ModelProgram slice(NodeId first, NodeId end) const;

    /// By detector: 0 if no prediction depends on it and it cannot leave a shot without a solution, however many times
    /// the body repeats. The model must be that of `periods`, if any, with `count` repeats.
    std::vector<std::uint8_t> find_detectors_to_read(const std::optional<Periods>& periods, std::uint64_t count,
                                                     bool correlations) const;

  private:
    ModelProgram errors_;  ///< Tidy, with no shifts, and each flips a detector.
    std::vector<std::pair<NodeId, NodeId>> extents_;
    Jagged<std::uint32_t> errors_by_first_;
    std::vector<NodeId> postselected_;
    NodeId span_ = 0;
};

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "model/program.h"
#include "model/short_model.h"

namespace libmatching::detail {

/// A model's errors in order of their first detector, so that those of any stretch of detectors are quick to find.
class Timeline {
  public:
    explicit Timeline(const ErrorModel& model);

    NodeId num_detectors() const { return num_detectors_; }
    /// The most by which two detectors of one error differ.
    NodeId span() const { return span_; }

    /// Calls `visit(first, last)` with the lowest and highest detector of each error.
    template <class Visit>
    void for_each_extent(Visit visit) const {
        for (const Error& error : errors_) visit(error.first, error.first + spans_[error.shape]);
    }

    /// The errors whose first detector is from `first` up to `end`, in the model's order, with `first` as detector 0.
    /// It has at least the detectors up to `end`.
    ModelProgram slice(NodeId first, NodeId end) const;
    /// Two slices have the same key if and only if they are equal.
    std::vector<std::uint32_t> key_of_slice(NodeId first, NodeId end) const;

    /// By detector: 0 if no prediction depends on it and it cannot leave a shot without a solution, however many times
    /// the model's `blocks` repeat.
    std::vector<std::uint8_t> find_detectors_to_read(Span<const ShortModel::Block> blocks, bool correlations) const;

  private:
    struct Error {
        NodeId first;
        std::uint32_t shape;
    };

    std::vector<std::uint32_t> errors_from(NodeId first, NodeId end) const;

    NodeId num_detectors_;
    /// The distinct errors, each moved to start at detector 0. They are tidy, and each flips a detector.
    ModelProgram shapes_;
    std::vector<NodeId> spans_;  ///< By shape.
    std::vector<Error> errors_;  ///< In the model's order.
    Jagged<std::uint32_t> errors_by_first_;
    std::vector<NodeId> postselected_;
    NodeId span_ = 0;
};

}  // namespace libmatching::detail

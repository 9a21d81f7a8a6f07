#pragma once

#include <vector>

#include "decoders/stream/window.h"
#include "model/errors/program.h"
#include "model/errors/short_model.h"
#include "util/jagged.h"
#include "util/union_find.h"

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

    /// The window that reads from `first` up to `end`. It has the errors that start there or a span later, in the
    /// model's order. `is_read` is from `find_detectors_to_read`.
    Window::Source slice(NodeId first, NodeId end, Span<const std::uint8_t> is_read) const;
    /// Slices with the same key are equal.
    std::vector<std::uint32_t> key_of_slice(NodeId first, NodeId end, Span<const std::uint8_t> is_read) const;

    /// By detector: 0 if no prediction depends on it and it cannot leave a shot without a solution, however many times
    /// the model's `blocks` repeat.
    std::vector<std::uint8_t> find_detectors_to_read(Span<const ShortModel::Block> blocks, Problem::Use use) const;

  private:
    struct Error {
        NodeId first;
        std::uint32_t shape;
    };

    std::vector<std::uint32_t> errors_from(NodeId first, NodeId end) const;
    void read_heralds(UnionFind& sets, std::vector<std::uint8_t>& is_read) const;
    std::vector<NodeId> postselected_from(NodeId first, NodeId end) const;

    NodeId num_detectors_;
    /// The distinct errors, each moved to start at detector 0. They are in normal form, and each flips a detector.
    ModelProgram shapes_;
    std::vector<NodeId> spans_;  ///< By shape.
    std::vector<Error> errors_;  ///< In the model's order.
    Jagged<std::uint32_t> errors_by_first_;
    std::vector<NodeId> postselected_;
    NodeId span_ = 0;
};

/// A timeline leaves out the errors that flip no detector. This is the sum of the observables of those that are
/// likelier than not, among the instructions from `first` up to `end`.
std::vector<FaultId> likely_undetectable_flips(const ModelProgram& program, std::size_t first, std::size_t end);

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "decoders/ensemble/error_index.h"

namespace libmatching::detail {

/// Some consecutive defects of a shot, which are decoded as a shot of their own.
struct Segment {
    Span<const NodeId> defects;
    EdgeId first_edge;  ///< The edges that matter to them are from here,
    EdgeId end_edge;    ///< up to here.
};

/// Cuts a long shot where it is quiet, so that a doubt costs time only near where it arises. Threads share it.
///
/// Detectors are taken to be numbered in order of time, as Stim numbers them. If they are not, nothing is cut.
class Segmenter {
  public:
    /// `chances` may be null.
    Segmenter(const Topology& topology, const ErrorIndex& table, const EdgeChances* chances);

    /// Whether the model is long enough to cut, and the shot may be quiet somewhere.
    bool may_cut(Span<const NodeId> defects) const;

    /// The most by which the numbers of one error's detectors differ.
    std::size_t reach() const { return reach_; }

    /// Some ascending defects, with the edges at nodes up to `margin` before the first and after the last.
    Segment around(Span<const NodeId> defects, std::size_t margin) const;

    /// Lists the segments of a shot. No edge of `correction` and no error joins two of them. `busy` is for scratch.
    void cut(Span<const NodeId> defects, Span<const EdgeId> correction, std::vector<NodeId>& busy,
             std::vector<Segment>& segments) const;

  private:
    Segment segment(Span<const NodeId> defects, std::size_t first, std::size_t last, std::size_t margin) const;

    const Topology& topology_;
    std::size_t reach_ = 1;
    std::vector<EdgeId> first_edge_from_;  ///< By node: the lowest edge at it or a later one.
    std::vector<EdgeId> end_edge_up_to_;   ///< By node: one past the highest edge at it or an earlier one.
};

}  // namespace libmatching::detail

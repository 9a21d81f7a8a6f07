#pragma once

#include <vector>

#include "stream/timeline.h"

namespace libmatching::detail {

/// How a model's detectors fall into rounds, which are consecutive stretches of them.
///
/// A round is a value of the coordinate that never falls from one detector to the next, and has the most values. With
/// no such coordinate, it is a period, or in a flat model as many detectors as the widest error spans.
class Rounds {
  public:
    /// `sample` is the model, or if it has `periods`, one with `count` repeats of which at least two are steady.
    Rounds(const ErrorModel& sample, const Timeline& timeline, const std::optional<Periods>& periods,
           std::uint64_t count);

    /// In the whole model.
    std::uint64_t size() const { return size_; }
    /// 0 for a flat model.
    std::uint64_t per_period() const { return per_period_; }
    /// From this round on, they repeat with the period.
    std::uint64_t first_steady() const { return first_steady_; }

    /// The first detector of a round, as it would be if the body never ended.
    std::uint64_t start(std::uint64_t round) const;
    /// The round of one of the sample's detectors.
    std::size_t of(NodeId detector) const;

  private:
    std::vector<NodeId> starts_;  ///< In the sample, and then its end.
    std::uint64_t size_;
    std::uint64_t period_ = 0;
    std::uint64_t per_period_ = 0;
    std::uint64_t first_steady_ = 0;
};

}  // namespace libmatching::detail

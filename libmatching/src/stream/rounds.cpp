#include "stream/rounds.h"

#include <algorithm>
#include <cmath>

namespace libmatching::detail {
namespace {

constexpr std::size_t kCoordinatesTried = 6;

/// The detectors at which the best coordinate rises, after the first detector.
std::vector<NodeId> starts_by_coordinate(const ErrorModel& model) {
    const std::vector<double> rows = model.detector_coordinates(kCoordinatesTried);
    std::vector<NodeId> best = {0};
    for (std::size_t column = 0; column < kCoordinatesTried; ++column) {
        std::vector<NodeId> starts = {0};
        double latest = std::nan("");
        for (NodeId node = 0; node < rows.size() / kCoordinatesTried && !starts.empty(); ++node) {
            const double value = rows[node * kCoordinatesTried + column];
            if (value > latest) starts.push_back(node);
            if (value < latest) starts.clear();
            if (!std::isnan(value)) latest = value;
        }
        if (starts.size() >= best.size()) best = std::move(starts);
    }
    return best;
}

}  // namespace

Rounds::Rounds(const ErrorModel& sample, const Timeline& timeline, const std::optional<Periods>& periods,
               std::uint64_t count)
    : starts_(starts_by_coordinate(sample)) {
    const auto rounds_before = [&](std::uint64_t detector) {
        return static_cast<std::uint64_t>(std::lower_bound(starts_.begin(), starts_.end(), detector) - starts_.begin());
    };
    const auto rounds_in_a_period = [&] {
        return rounds_before(periods->first_steady() + periods->period()) - rounds_before(periods->first_steady());
    };
    if (periods ? rounds_in_a_period() == 0 : starts_.size() == 1) {
        const auto step = static_cast<NodeId>(periods ? periods->period() : std::max<NodeId>(timeline.span(), 1));
        const auto offset = static_cast<NodeId>(periods ? periods->end_of_body(0) % step : 0);
        starts_ = {0};
        for (NodeId node = offset == 0 ? step : offset; node < timeline.num_detectors(); node += step)
            starts_.push_back(node);
    }
    size_ = starts_.size();
    if (periods) {
        period_ = periods->period();
        per_period_ = rounds_in_a_period();
        first_steady_ = rounds_before(periods->first_steady());
        size_ = size_ + periods->count() * per_period_ - count * per_period_;
    }
    starts_.push_back(timeline.num_detectors());
}

std::uint64_t Rounds::start(std::uint64_t round) const {
    if (per_period_ == 0 || round < first_steady_) return starts_[std::min<std::uint64_t>(round, starts_.size() - 1)];
    const std::uint64_t later = round - first_steady_;
    return starts_[first_steady_ + later % per_period_] + Extent::product(later / per_period_, period_);
}

std::size_t Rounds::of(NodeId detector) const {
    return static_cast<std::size_t>(std::upper_bound(starts_.begin(), starts_.end(), detector) - starts_.begin()) - 1;
}

}  // namespace libmatching::detail

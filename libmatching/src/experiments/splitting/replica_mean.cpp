#include "experiments/splitting/replica_mean.h"

#include <algorithm>
#include <cmath>

#include "experiments/splitting/deadline.h"
#include "libmatching/intervals.h"
#include "libmatching/rate.h"

namespace libmatching {
namespace {

using namespace detail;

/// The usual variance counts as this many replicas, so that a few which happen to agree do not end a run.
constexpr double kUsualCount = 8;
/// If all of this many are 0, more are of no use.
constexpr std::uint64_t kMostEmpty = 200;

}  // namespace

void ReplicaMean::add(double replica, std::uint64_t times) {
    if (!(replica >= 0) || std::isinf(replica)) throw InvalidInput(message("a replica is a rate, but is ", replica));
    count_ += times;
    if (replica == 0 || times == 0) return;
    if (unit_ == 0) unit_ = replica;
    const double value = replica / unit_;
    sum_ += static_cast<double>(times) * value;
    sum_of_squares_ += static_cast<double>(times) * value * value;
    largest_ = std::max(largest_, value);
}

double ReplicaMean::relative_variance() const {
    const auto count = static_cast<double>(count_);
    const double squares = std::max(sum_of_squares_ / (sum_ * sum_) * count * count - count, 0.0);
    const double own = count_ > 1 ? squares / (count - 1) : 0;
    return std::max(own, (squares + kUsualCount * kUsualVariance) / (count - 1 + kUsualCount));
}

double ReplicaMean::share_done(double precision) const {
    check_precision(precision);
    const double needed =
        sum_ == 0 ? kMostEmpty : std::max<double>(relative_variance() / (precision * precision), kFewestReplicas);
    return std::min(static_cast<double>(count_) / needed, 1.0);
}

RateEstimate ReplicaMean::estimate() const {
    RateEstimate result;
    result.by_splitting = true;
    result.num_replicas = count_;
    result.share_kept = 1;
    if (count_ == 0) return result;
    const auto count = static_cast<double>(count_);
    result.rate = sum_ / count * unit_;
    if (sum_ == 0) {
        result.caveats.emplace_back("No chain reached the model's own noise, so the rate is unknown.");
        return result;
    }
    result.relative_error = std::sqrt(relative_variance() / count);
    const Interval interval = replica_interval(result.rate, result.relative_error, count);
    result.low = interval.low;
    result.high = interval.high;
    if (count_ >= kFewestReplicas && (largest_ > sum_ / 4 || relative_variance() > 20 * kUsualVariance)) {
        result.caveats.emplace_back("The replicas disagree: a few hold much of the total, so the rate may be too low.");
    }
    return result;
}

}  // namespace libmatching

#include "experiments/splitting/replica_mean.h"

#include <algorithm>
#include <cmath>

#include "experiments/splitting/deadline.h"
#include "libmatching/rate.h"

namespace libmatching {
namespace {

using namespace detail;

/// The usual variance counts as this many replicas, so that a few which happen to agree do not end a run.
constexpr double kUsualCount = 8;
/// If all of this many are 0, more are of no use.
constexpr std::uint64_t kMostEmpty = 200;

/// The 97.5% point of Student's t, by Fisher's series. It is right to 0.1% from 5 degrees of freedom.
double student_quantile(double freedom) {
    return 1.959964 + (2.372272 + (2.822499 + 2.555850 / freedom) / freedom) / freedom;
}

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
    if (count_ == 0) return result;
    const auto count = static_cast<double>(count_);
    result.rate = sum_ / count * unit_;
    if (sum_ == 0) {
        result.caveats.emplace_back("No chain reached the model's own noise, so the rate is unknown.");
        return result;
    }
    result.relative_error = std::sqrt(relative_variance() / count);
    if (count_ < 3) return result;
    // A mean that misses the tail is too low and looks too sure, so the interval reaches further up than down.
    const double width = student_quantile(count - 1) * result.relative_error;
    result.low = result.rate * std::exp(-width);
    result.high = std::min(result.rate * std::exp(width * (1 + result.relative_error)), 1.0);
    if (count_ >= kFewestReplicas && (largest_ > sum_ / 4 || relative_variance() > 20 * kUsualVariance)) {
        result.caveats.emplace_back("The replicas disagree: a few hold much of the total, so the rate may be too low.");
    }
    return result;
}

}  // namespace libmatching

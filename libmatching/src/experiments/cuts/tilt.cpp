#include "experiments/cuts/tilt.h"

#include <numeric>

namespace libmatching::detail {

Tilt::Tilt(std::vector<double> factors, std::vector<double> extra_rates, std::size_t largest_gap)
    : factors_(std::move(factors)),
      extra_rates_(std::move(extra_rates)),
      total_extra_rate_(std::accumulate(extra_rates_.begin(), extra_rates_.end(), 0.0)),
      largest_gap_(largest_gap) {
    if (total_extra_rate_ > 0) extras_ = AliasTable(extra_rates_);
}

}  // namespace libmatching::detail

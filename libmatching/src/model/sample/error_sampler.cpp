#include "model/sample/error_sampler.h"

#include "model/sample/compensated_sum.h"

namespace libmatching::detail {
namespace {

/// Past this probability, a coin is cheaper than the events.
constexpr double kLikely = 0.25;

// Seeded shots depend on these three. A block has enough events to hide the cost of starting it.
constexpr double kEventsPerBlock = 2048;
constexpr std::size_t kSmallestBlock = 8;
constexpr std::size_t kLargestBlock = 1 << 16;

}  // namespace

ErrorSampler::ErrorSampler(const ErrorTable& errors, std::size_t fewest_events) {
    const std::vector<double> earlier = errors.chances_of_earlier();
    std::vector<double> rates;
    double last = -1;
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const double probability = errors.probabilities[error];
        const double given_no_earlier = probability < 1 - earlier[error] ? probability / (1 - earlier[error]) : 1;
        if (given_no_earlier > kLikely) {
            coins_.push_back({static_cast<std::uint64_t>(given_no_earlier * 0x1p63), error});
            last = -1;
            continue;
        }
        const bool is_repeated = last >= 0 && errors.channels.empty() && probability == errors.probabilities[error - 1];
        const double own = is_repeated                  ? last
                           : errors.is_exclusive(error) ? rate_of_outcome(probability, earlier[error])
                                                        : -std::log1p(-2 * probability) / 2;
        if (own != last) {
            groups_.push_back({error, 0});
            rates.push_back(last = own);
        }
        ++groups_.back().size;
    }
    for (std::size_t group = 0; group < groups_.size(); ++group) rates[group] *= groups_[group].size;
    const double rate = CompensatedSum::of(rates).rounded;
    if (rate > 0) events_ = AliasTable(rates);
    const double work = tabulate_counts(rate, has_coins() ? 0 : fewest_events) + static_cast<double>(coins_.size());
    shots_per_block_ = kSmallestBlock;
    while (shots_per_block_ < kLargestBlock && work * static_cast<double>(shots_per_block_) < kEventsPerBlock) {
        shots_per_block_ *= 2;
    }
}

/// Returns the mean number of draws for a shot.
double ErrorSampler::tabulate_counts(double rate, std::size_t fewest_events) {
    // Beyond twelve standard deviations, and forty more counts for a small rate, is a chance of under 10^-30.
    const double spread = 12 * std::sqrt(rate);
    const auto lowest = static_cast<std::size_t>(std::max(rate - spread, 0.0));
    fewest_events_ = std::max(lowest, fewest_events);
    const std::size_t highest = std::max(static_cast<std::size_t>(rate + spread), fewest_events_) + 40;

    std::vector<double> odds;  // Against the lowest count.
    double of_none = 0;
    double of_some = 0;
    double draws = 0;
    double next = 1;
    for (std::size_t count = lowest; count <= highest && next > 0; ++count) {
        const double own = std::exchange(next, next * (rate / static_cast<double>(count + 1)));
        (count < fewest_events_ ? of_none : of_some) += own;
        if (count < fewest_events_) continue;
        odds.push_back(own);
        draws += own * static_cast<double>(count + 2);
    }
    const double total = of_none + of_some;
    chance_of_none_ = of_none / total;
    log_chance_of_none_ = of_some < of_none ? std::log1p(-of_some / total) : std::log(chance_of_none_);
    max_events_ = fewest_events_ + odds.size();
    if (!odds.empty()) counts_ = AliasTable(odds);
    return draws / total;
}

}  // namespace libmatching::detail

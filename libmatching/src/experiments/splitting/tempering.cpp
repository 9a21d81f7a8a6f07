#include "experiments/splitting/tempering.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace libmatching::detail {
namespace {

constexpr double kBandsPerCost = 4;
/// Keeps the factors finite.
constexpr double kHighestCost = 600;
/// An error at this rate happens with a chance of 0.499.
constexpr double kHighestRaised = 3;

}  // namespace

Tempering::Tempering(const EventModel& model, Span<const std::uint8_t> is_raised) {
    std::map<double, std::uint16_t> by_rate;
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        const double cost = std::min(-std::log(model.rates[error]), kHighestCost);
        const double highest = std::exp(-std::floor(cost * kBandsPerCost) / kBandsPerCost);
        const auto [entry, is_new] = by_rate.emplace(is_raised[error] != 0 && highest < kHighestRaised ? highest : 0,
                                                     static_cast<std::uint16_t>(bands_.size()));
        if (is_new) bands_.emplace_back().highest = entry->first;
        band_of_.push_back(entry->second);
        bands_[entry->second].rate += model.rates[error];
        bands_[entry->second].errors.push_back(error);
    }
    std::vector<double> shares;
    for (Band& band : bands_) {
        shares.clear();
        for (const std::uint32_t error : band.errors) shares.push_back(model.rates[error] / band.rate);
        if (band.rate > 0) band.table = AliasTable(shares);
    }
}

/// The odds of an odd number of events are the tanh of their rate.
double Tempering::Band::factor(double level) const {
    if (highest == 0 || level == 0) return 1;
    return std::clamp(std::atanh(std::pow(std::tanh(highest), 1 - level)), highest, kHighestRaised) / highest;
}

std::vector<double> Tempering::factors(double level) const {
    std::vector<double> result(bands_.size());
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = bands_[i].factor(level);
    return result;
}

double Tempering::raised_rate(double level) const {
    double sum = 0;
    for (const Band& band : bands_) sum += band.highest > 0 ? band.rate * band.factor(level) : 0;
    return sum;
}

double Tempering::level_after(double level, double ratio) const {
    const double wanted = ratio * raised_rate(level);
    double high = 1;
    for (int halving = 0; halving < 24; ++halving) {
        const double middle = (level + high) / 2;
        (raised_rate(middle) > wanted ? high : level) = middle;
    }
    return high;
}

EventSource::EventSource(const Tempering& tempering, Span<const double> factors) {
    std::vector<double> rates;
    double mean = 0;
    for (std::size_t band = 0; band < factors.size(); ++band) {
        mean += rates.emplace_back(tempering.bands_[band].rate * factors[band]);
    }
    // Less than this can change no rate by a part in 10^18.
    if (!(mean > 1e-20)) return;
    tempering_ = &tempering;
    bands_ = AliasTable(rates);
    const double spread = 12 * std::sqrt(mean);
    fewest_ = static_cast<std::size_t>(std::max(mean - spread, 0.0));
    std::vector<double> odds = {1};
    for (std::size_t count = fewest_ + 1; static_cast<double>(count) < mean + spread + 40; ++count) {
        odds.push_back(odds.back() * mean / static_cast<double>(count));
    }
    counts_ = AliasTable(odds);
}

std::size_t EventSource::append(Random& random, EventList& events) const {
    if (tempering_ == nullptr) return 0;
    const std::size_t count = fewest_ + counts_.pick(random());
    for (std::size_t i = 0; i < count; ++i) {
        const Tempering::Band& band = tempering_->bands_[bands_.pick(random())];
        events.push_back(band.errors[band.table.pick(random())]);
    }
    return count;
}

}  // namespace libmatching::detail

#include "splitting/tempering.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace libmatching::detail {
namespace {

constexpr double kBandsPerCost = 4;
/// Keeps the factors finite.
constexpr double kHighestCost = 600;

}  // namespace

Tempering::Tempering(const EventModel& model, Span<const std::uint8_t> is_raised) {
    std::map<double, std::uint16_t> by_cost;
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        const double cost = is_raised[error] != 0 ? std::clamp(-std::log(model.rates[error]), 0.0, kHighestCost) : 0;
        const auto [entry, is_new] = by_cost.emplace(std::floor(cost * kBandsPerCost) / kBandsPerCost,
                                                     static_cast<std::uint16_t>(bands_.size()));
        if (is_new) bands_.emplace_back().cost = entry->first;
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

std::vector<double> Tempering::factors(double level) const {
    std::vector<double> result(bands_.size());
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = std::exp(level * bands_[i].cost);
    return result;
}

double Tempering::raised_rate(double level) const {
    double sum = 0;
    for (const Band& band : bands_) sum += band.cost > 0 ? band.rate * std::exp(level * band.cost) : 0;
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

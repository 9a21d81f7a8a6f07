#include "experiments/splitting/tempering.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace libmatching::detail {
namespace {

constexpr double kBandsPerCost = 4;
/// Keeps the factors finite.
constexpr double kHighestCost = 600;
/// An error at this rate happens with a chance of 0.499.
constexpr double kHighestRaised = 3;
constexpr double kHighestChanceOfChannel = 0.999;
constexpr double kSharesPerChannel = 8;

double rounded_up(double rate) {
    return std::exp(-std::floor(std::min(-std::log(rate), kHighestCost) * kBandsPerCost) / kBandsPerCost);
}

/// The first three fields of its band. A channel's chance is rounded as a rate, which is finer where it is near 1.
std::array<double, 3> key_of_outcome(double total, double earlier, double own) {
    if (!(total < kHighestChanceOfChannel && own > 0)) return {};
    const double first = std::min(std::round(earlier / total * kSharesPerChannel), kSharesPerChannel - 1);
    const double end = std::max(std::round((earlier + own) / total * kSharesPerChannel), first + 1);
    return {-std::expm1(-rounded_up(-std::log1p(-total))), first / kSharesPerChannel, end / kSharesPerChannel};
}

}  // namespace

Tempering::Tempering(const EventModel& model, Span<const std::uint8_t> is_raised) {
    const ErrorTable& table = model.errors;
    const std::vector<double> totals = table.totals_of_channels();
    const std::vector<double> earlier = table.chances_of_earlier();
    std::map<std::array<double, 3>, std::uint32_t> by_key;
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        std::array<double, 3> key = {};
        if (is_raised[error] != 0 && table.is_exclusive(error)) {
            key = key_of_outcome(totals[table.channels[error]], earlier[error], table.probabilities[error]);
        } else if (is_raised[error] != 0 && rounded_up(model.rates[error]) < kHighestRaised) {
            key[0] = rounded_up(model.rates[error]);
        }
        const auto [entry, is_new] = by_key.emplace(key, static_cast<std::uint32_t>(bands_.size()));
        if (is_new) bands_.push_back({key[0], key[1], key[2], 0, {}, {}});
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
    if (end_share > 0) {
        const auto rate_if = [&](double total) {
            return rate_of_outcome((end_share - first_share) * total, first_share * total);
        };
        return std::max(rate_if(std::min(std::pow(highest, 1 - level), kHighestChanceOfChannel)) / rate_if(highest),
                        1.0);
    }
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

#include "experiments/cuts/strata.h"

#include <numeric>

namespace libmatching::detail {
namespace {

/// The first stratum has the errors that chains meet by themselves, and leaves out at most this rate.
constexpr double kRateOfRareErrors = 1e-3;
/// From each stratum to the next, the rate of the errors that are left falls by this factor.
constexpr double kStepOfRates = 30;
constexpr std::size_t kMostStrata = 8;

/// `tails` is the rate of the errors with at least each harm, and ends in 0.
std::vector<Depth> least_harms(const std::vector<double>& tails, double step) {
    std::vector<Depth> found = {0};
    double most = kRateOfRareErrors;
    for (Depth harm = 1; tails[harm] > 0; ++harm) {
        if (tails[harm] > most) continue;
        found.push_back(harm);
        most = tails[harm] / step;
    }
    return found;
}

}  // namespace

Strata::Strata(const EventModel& events, std::vector<Depth> own_harms)
    : model(events),
      harms(std::move(own_harms)),
      unraised_(events, std::vector<std::uint8_t>(events.size())),
      whole_shots_(unraised_, unraised_.factors(0)),
      renewals_(unraised_, std::vector<double>(unraised_.factors(0).size(), kShareRenewed)) {
    for (std::uint32_t error = 0; error < model.size(); ++error) {
        for (const Target detector : model.detectors(error)) {
            if (detector >= rates_at.size()) rates_at.resize(detector + 1);
            rates_at[detector] += model.rates[error];
        }
    }
    std::vector<double> tails(2 * kFirstWrong + 1);
    for (std::size_t error = 0; error < harms.size(); ++error) tails[harms[error]] += model.rates[error];
    std::partial_sum(tails.rbegin(), tails.rend(), tails.rbegin());
    std::vector<Depth> starts;
    for (double step = kStepOfRates; (starts = least_harms(tails, step)).size() > kMostStrata;) step *= 2;
    starts.push_back(2 * kFirstWrong);
    for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
        EventList own;
        for (std::uint32_t error = 0; i > 0 && error < harms.size(); ++error) {
            if (harms[error] >= starts[i] && harms[error] < starts[i + 1] && model.rates[error] > 0)
                own.push_back(error);
        }
        Stratum& stratum = all.emplace_back(Stratum{starts[i], starts[i + 1], {}, std::exp(-tails[starts[i + 1]])});
        if (i == 0) continue;
        stratum.errors = ForcedErrors(model, std::move(own));
        stratum.chance *= -std::expm1(-stratum.errors.rate());
    }
}

bool Strata::has(const Stratum& stratum, const EventList& events) const {
    Depth most = 0;
    for (const std::uint32_t event : events) most = std::max(most, harms[event]);
    return most >= stratum.least && most < stratum.end;
}

void Strata::draw(const Stratum& stratum, Random& random, EventList& events) const {
    stratum.errors.begin(events, random);
    const auto first = static_cast<std::ptrdiff_t>(events.size());
    // If events came at random times from 0 to 1, the stratum's own would be usual after their first.
    const double rate = stratum.errors.rate();
    const double time = first == 0 ? 0 : -std::log1p(random.uniform() * std::expm1(-rate)) / rate;
    whole_shots_.append(random, events);
    const auto is_left_out = [&](std::uint32_t event) {
        return harms[event] >= stratum.end || (first > 0 && harms[event] >= stratum.least && random.uniform() <= time);
    };
    events.erase(std::remove_if(events.begin() + first, events.end(), is_left_out), events.end());
}

void Strata::add_renewed(const Stratum& stratum, Random& random, EventList& events) const {
    renewals_.append(random, events);
    const auto is_left_out = [&](std::uint32_t event) { return harms[event] >= stratum.end; };
    events.erase(std::remove_if(events.begin(), events.end(), is_left_out), events.end());
}

}  // namespace libmatching::detail

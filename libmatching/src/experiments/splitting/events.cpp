#include "experiments/splitting/events.h"

#include <algorithm>
#include <cmath>

namespace libmatching::detail {
namespace {

/// For an error of probability 1/2, whose true rate is infinite. It then happens with 1/2 less 10^-9.
constexpr double kHighestRate = 10;

}  // namespace

EventModel::EventModel(ErrorTable list, std::size_t num_detectors, std::size_t num_targets)
    : errors(std::move(list)), packed(errors, num_targets) {
    const std::vector<double> earlier = errors.chances_of_earlier();
    for (std::uint32_t error = 0; error < errors.probabilities.size(); ++error) {
        const double probability = errors.probabilities[error];
        if (errors.is_exclusive(error)) {
            rates.push_back(std::min(rate_of_outcome(probability, earlier[error]), 2 * kHighestRate));
        } else {
            if (probability > 0.5) likely.push_back(error);
            rates.push_back(std::min(-std::log1p(-2 * std::min(probability, 1 - probability)) / 2, kHighestRate));
        }
        const Span<const Target> targets = errors.targets[error];
        const auto count = std::lower_bound(targets.begin(), targets.end(), num_detectors) - targets.begin();
        num_detectors_of_.push_back(static_cast<std::uint32_t>(count));
    }
    errors_at_ = Jagged<std::uint32_t>::grouped(num_detectors, [&](auto add) {
        for (std::uint32_t error = 0; error < size(); ++error) {
            for (const Target detector : detectors(error)) {
                if (rates[error] > 0) add(detector, error);
            }
        }
    });
    std::vector<double> odds;
    for (std::size_t detector = 0; detector < num_detectors; ++detector) {
        odds.clear();
        for (const std::uint32_t error : errors_at_[detector]) odds.push_back(rates[error]);
        neighbours_.push_back(odds.empty() ? AliasTable() : AliasTable(odds));
    }
}

double EventModel::share_of_hyperedges() const {
    double all = 0;
    double wide = 0;
    for (std::size_t error = 0; error < size(); ++error) {
        all += rates[error];
        wide += num_detectors_of_[error] > 2 ? rates[error] : 0;
    }
    return all > 0 ? wide / all : 0;
}

std::uint32_t EventModel::pick_neighbour(std::uint32_t error, Random& random) const {
    const Span<const Target> own = detectors(error);
    if (own.empty()) return error;
    const Target detector = own[high_product(random(), own.size())];
    return errors_at_[detector][neighbours_[detector].pick(random())];
}

ForcedErrors::ForcedErrors(const EventModel& model, EventList errors) : errors_(std::move(errors)), rate_(0) {
    for (const std::uint32_t error : errors_) rate_ += model.rates[error];
    std::vector<double> shares;
    shares.reserve(errors_.size());
    for (const std::uint32_t error : errors_) shares.push_back(model.rates[error] / rate_);
    table_ = AliasTable(shares);
}

}  // namespace libmatching::detail

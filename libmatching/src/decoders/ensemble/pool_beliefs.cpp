#include "decoders/ensemble/pool_beliefs.h"

namespace libmatching::detail {
namespace {

struct Limits {
    /// Nothing is taken for certain, as belief propagation on a graph with loops is too sure.
    static constexpr double kMaxMessage = 1e6;
    static constexpr double kMaxOdds = 1e100;
    static constexpr double kTiny = 1e-300;
};

}  // namespace

void PoolBeliefs::begin(const double* odds, Span<const std::uint32_t> errors, Span<const std::uint32_t> places) {
    places_ = places;
    odds_.clear();
    for (const std::uint32_t error : errors) odds_.push_back(odds[error]);
    messages_.assign(places.size(), 1);
}

void PoolBeliefs::update(std::uint32_t first, std::uint32_t end, bool has_fired) {
    if (partials_.size() < end - first) partials_.resize(end - first);
    const auto read = [&](std::size_t i, CheckPartial<double>& error) {
        // Division is the bottleneck, so the quotients by the message and by this sum share one.
        const double message = messages_[first + i];
        const double sum = message + odds_[places_[first + i]];
        const double inverse = 1 / (message * sum);
        error.odds = odds_[places_[first + i]] * (sum * inverse);
        error.off = message * (message * inverse);
    };
    const auto write = [&](std::size_t i, const CheckPartial<double>& error, double message) {
        messages_[first + i] = message;
        odds_[places_[first + i]] = std::clamp(error.odds * message, 1 / Limits::kMaxOdds, Limits::kMaxOdds);
    };
    update_check<Limits>(end - first, has_fired ? 1.0 : 0.0, partials_.data(), read, write);
}

double PoolBeliefs::odds_of_flip(std::uint32_t first, std::uint32_t end, Span<const std::uint8_t> is_added) const {
    ParityChances<double> rest{1, 0};
    for (std::uint32_t i = first; i < end; ++i) {
        if (is_added[places_[i]] != 0) continue;
        const double unit = 1 / (messages_[i] + odds_[places_[i]]);
        rest = rest.with_error(messages_[i] * unit, odds_[places_[i]] * unit);
    }
    return odds_of<Limits>(rest);
}

}  // namespace libmatching::detail

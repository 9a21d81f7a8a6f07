#include "ensemble/pool_beliefs.h"

#include <algorithm>
#include <limits>

namespace libmatching::detail {
namespace {

/// Nothing is taken for certain, as belief propagation on a graph with loops is too sure.
constexpr double kSurestOdds = 1e6;
/// Keeps the product of many messages finite.
constexpr double kLargestProduct = 1e100;

double odds_of(double even, double odd) {
    return std::clamp(odd / std::max(even, std::numeric_limits<double>::min()), 1 / kSurestOdds, kSurestOdds);
}

}  // namespace

void PoolBeliefs::begin(const ErrorTable& table, Span<const std::uint32_t> errors, Span<const std::uint32_t> places) {
    places_ = places;
    odds_.clear();
    for (const std::uint32_t error : errors) odds_.push_back(table.odds[error]);
    links_.assign(places.size(), {});
}

inline PoolBeliefs::Parity PoolBeliefs::without_message(std::uint32_t link) const {
    const double odds = odds_[places_[link]];
    const double unit = 1 / (links_[link].message + odds);
    return {links_[link].message * unit, odds * unit};
}

void PoolBeliefs::update(std::uint32_t first, std::uint32_t end, bool has_fired) {
    Parity before = has_fired ? Parity{0, 1} : Parity{1, 0};
    for (std::uint32_t i = first; i < end; ++i) {
        links_[i].alone = without_message(i);
        links_[i].before = before;
        before = before.plus(links_[i].alone);
    }
    Parity after{1, 0};
    for (std::uint32_t i = end; i-- > first;) {
        Link& link = links_[i];
        const Parity others = link.before.plus(after);
        const double message = odds_of(others.even, others.odd);
        odds_[places_[i]] = std::min(odds_[places_[i]] * message / link.message, kLargestProduct);
        link.message = message;
        after = after.plus(link.alone);
    }
}

double PoolBeliefs::odds_of_flip(std::uint32_t first, std::uint32_t end, Span<const std::uint8_t> is_added) const {
    Parity rest{1, 0};
    for (std::uint32_t i = first; i < end; ++i) {
        if (is_added[places_[i]] == 0) rest = rest.plus(without_message(i));
    }
    return odds_of(rest.even, rest.odd);
}

}  // namespace libmatching::detail

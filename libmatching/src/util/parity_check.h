// The sum-product update of one parity check, for any type of number.
#pragma once

#include <algorithm>
#include <cstdint>

#include "libmatching/types.h"

namespace libmatching::detail {

inline double lesser(double a, double b) {
    return std::min(a, b);
}

inline double greater(double a, double b) {
    return std::max(a, b);
}

/// The chances of even and odd parity among some errors.
template <class Number>
struct ParityChances {
    Number even, odd;

    /// With one more error, which occurs with the chance `on`, and fails to with the chance `off`.
    ParityChances with_error(const Number& off, const Number& on) const {
        return {even * off + odd * on, odd * off + even * on};
    }
};

/// What a detector's update keeps about one of its errors between its two passes.
template <class Number>
struct CheckPartial {
    ParityChances<Number> before;  ///< Of the errors before it, and the detector's bit.
    Number odds;                   ///< The error's, without this detector's message.
    Number off;                    ///< The chance that it did not occur, by those odds.
};

/// `Limits` has `kMaxMessage`, `kMaxOdds` and `kTiny`, which keep products and quotients of odds in range.
template <class Limits, class Number>
inline Number odds_of(const ParityChances<Number>& chances) {
    return greater(lesser(chances.odd / (chances.even + Limits::kTiny), Limits::kMaxMessage), 1 / Limits::kMaxMessage);
}

/// Updates one detector's messages, and the `odds` of its errors. A message is the odds that the detector's other
/// errors leave its bit to this one, found from the parity of the errors before it and of those after it.
template <class Limits, class Number>
inline void update_check(Span<const std::uint32_t> errors, const Number& fired, Number* odds, Number* messages,
                         CheckPartial<Number>* partials) {
    ParityChances<Number> before{1 - fired, fired};
    for (std::size_t i = 0; i < errors.size(); ++i) {
        // Division is the bottleneck, so the quotients by the message and by this sum share one.
        const Number sum = messages[i] + odds[errors[i]];
        const Number inverse = 1 / (messages[i] * sum);
        partials[i] = {before, odds[errors[i]] * (sum * inverse), messages[i] * (messages[i] * inverse)};
        before = before.with_error(partials[i].off, partials[i].odds * partials[i].off);
    }
    ParityChances<Number> after{1, 0};
    for (std::size_t i = errors.size(); i-- > 0;) {
        const CheckPartial<Number>& error = partials[i];
        messages[i] = odds_of<Limits>(error.before.with_error(after.even, after.odd));
        odds[errors[i]] = greater(lesser(error.odds * messages[i], Limits::kMaxOdds), 1 / Limits::kMaxOdds);
        after = after.with_error(error.off, error.odds * error.off);
    }
}

}  // namespace libmatching::detail

// The sum-product update of one parity check, for any type of number.
#pragma once

#include <algorithm>
#include <cstddef>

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

/// `Limits` has `kMaxMessage` and `kTiny`, which keep the quotient in range.
template <class Limits, class Number>
inline Number odds_of(const ParityChances<Number>& chances) {
    return greater(lesser(chances.odd / (chances.even + Limits::kTiny), Limits::kMaxMessage), 1 / Limits::kMaxMessage);
}

/// Updates one detector's messages to its `count` errors. A message is the odds that the detector's other errors leave
/// its bit to this one, found from the parity of the errors before it and of those after it.
/// `read(i, partial)` sets an error's `odds` and `off`, and `write(i, partial, message)` takes its new message.
template <class Limits, class Number, class Read, class Write>
inline void update_check(std::size_t count, const Number& fired, CheckPartial<Number>* partials, Read read,
                         Write write) {
    ParityChances<Number> before{1 - fired, fired};
    for (std::size_t i = 0; i < count; ++i) {
        partials[i].before = before;
        read(i, partials[i]);
        before = before.with_error(partials[i].off, partials[i].odds * partials[i].off);
    }
    ParityChances<Number> after{1, 0};
    for (std::size_t i = count; i-- > 0;) {
        const CheckPartial<Number>& error = partials[i];
        write(i, error, odds_of<Limits>(error.before.with_error(after.even, after.odd)));
        after = after.with_error(error.off, error.odds * error.off);
    }
}

}  // namespace libmatching::detail

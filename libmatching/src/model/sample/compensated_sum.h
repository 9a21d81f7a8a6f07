#pragma once

#include "libmatching/types.h"

namespace libmatching::detail {

/// A sum of doubles that keeps what rounding loses in a second one. It has about twice the precision, and unlike
/// `long double` it has the same bits on every IEEE platform.
struct CompensatedSum {
    double rounded = 0;
    double remainder = 0;  ///< At most half a unit in the last place of `rounded`.

    /// Knuth's two-sum, which is exact.
    static CompensatedSum of(double a, double b) {
        const double sum = a + b;
        const double from_b = sum - a;
        return {sum, (a - (sum - from_b)) + (b - from_b)};
    }

    static CompensatedSum of(Span<const double> terms) {
        CompensatedSum sum;
        for (const double term : terms) sum.add(term);
        return sum;
    }

    void add(double term) {
        const CompensatedSum sum = of(rounded, term);
        *this = of(sum.rounded, sum.remainder + remainder);
    }

    bool is_below(double bound) const { return rounded < bound || (rounded == bound && remainder < 0); }
};

}  // namespace libmatching::detail

// Models whose logical error rate is a sum of binomial terms.
#pragma once

#include <cmath>
#include <sstream>
#include <string>

namespace libmatching::testing {

/// A repetition code, on the detectors from `first`.
inline std::string chain_text(int size, double p, int first = 0) {
    std::ostringstream text;
    for (int i = 0; i < size; ++i) {
        text << "error(" << p << ")";
        if (i > 0) text << " D" << first + i - 1;
        if (i + 1 < size) text << " D" << first + i;
        text << (i == 0 ? " L0\n" : "\n");
    }
    return text.str();
}

/// The chance that most of an odd number of errors happen.
inline double chance_of_majority(int size, double p) {
    double sum = 0;
    double ways = 1;
    for (int count = size; 2 * count > size; --count) {
        sum += ways * std::pow(p, count) * std::pow(1 - p, size - count);
        ways *= count / (size - count + 1.0);
    }
    return sum;
}

}  // namespace libmatching::testing

#include "libmatching/intervals.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "util/message.h"

namespace libmatching {
namespace {

/// Extended precision would take several times as long, and a run asks for an interval at each step.
constexpr boost::math::policies::policy<boost::math::policies::promote_double<false>> kInDoubles{};

/// The chance that is left on each side.
double tail_of(double confidence) {
    if (!(confidence > 0 && confidence < 1)) {
        throw InvalidInput(detail::message("confidence must be between 0 and 1, but is ", confidence));
    }
    return (1 - confidence) / 2;
}

/// The probability at which a rising function is 0, sought from a guess.
template <class Rising>
double root_near(double guess, Rising rising) {
    std::uintmax_t steps = 400;
    const auto capped = [&](double rate) { return rising(std::min(rate, 1.0)); };
    const auto [below, above] = boost::math::tools::bracket_and_solve_root(
        capped, guess, 2.0, /*rising=*/true, boost::math::tools::eps_tolerance<double>(48), steps);
    return std::min((below + above) / 2, 1.0);
}

}  // namespace

double relative_error(double errors, double shots) {
    return errors > 0 ? std::sqrt((1 - (errors + 0.5) / (shots + 1)) / errors) : HUGE_VAL;
}

double share_of_precision(double errors, double shots, double precision) {
    return std::pow(precision / relative_error(errors, shots), 2);
}

// Boost's inverse of the incomplete beta function is far off for some counts, such as 1,000 in 10^9.
Interval binomial_interval(double errors, double shots, double confidence) {
    const double tail = tail_of(confidence);
    if (!(errors >= 0 && errors <= shots && std::isfinite(shots))) {
        throw InvalidInput(detail::message("there cannot be ", errors, " errors in ", shots, " shots"));
    }
    const double rest = shots - errors;
    const double guess = (errors + 0.5) / (shots + 1);
    Interval found;
    if (errors > 0)
        found.low =
            root_near(guess, [&](double p) { return boost::math::ibeta(errors, rest + 1, p, kInDoubles) - tail; });
    if (rest > 0)
        found.high =
            root_near(guess, [&](double p) { return tail - boost::math::ibetac(errors + 1, rest, p, kInDoubles); });
    return found;
}

Interval replica_interval(double rate, double relative_error, double num_replicas, double confidence) {
    const double tail = tail_of(confidence);
    if (!(num_replicas >= 3 && rate > 0)) return {};
    const double width = -quantile(boost::math::students_t(num_replicas - 1), tail) * relative_error;
    return {rate * std::exp(-width), std::exp(std::min(std::log(rate) + width * (1 + relative_error), 0.0))};
}

}  // namespace libmatching

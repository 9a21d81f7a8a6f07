"""Confidence intervals: for counts, and for the mean of splitting's replicas."""

import math
from collections.abc import Callable
from typing import SupportsFloat

_LOG_OF_SMALLEST = -745.0
_HALVINGS = 64


def _least_rate(is_enough: Callable[[float], bool]) -> float:
    """The least probability for which a condition holds, by bisection on its logarithm."""
    low, high = _LOG_OF_SMALLEST, 0.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(math.exp(middle)) else (middle, high)
    return math.exp(high)


def _incomplete_beta() -> Callable[[float, float, float], SupportsFloat]:
    from scipy import special

    if hasattr(special, "betaincc"):
        return special.betainc
    # Before SciPy 1.12, `betainc` is far off at 10¹² trials and more. This one is not, but is slow to import.
    from scipy.stats import beta

    return lambda a, b, x: beta.cdf(x, a, b)


def clopper_pearson(errors: int, trials: int, confidence: float) -> tuple[float, float]:
    """The rates at which this many errors or more, and this many or fewer, have half the chance that is left.

    SciPy's `betaincinv` would give them at once, but it is far off for some counts, such as 1,000 in 10⁹.
    """
    betainc, tail, successes = _incomplete_beta(), (1 - confidence) / 2, trials - errors

    def at_least(count: int, rate: float) -> float:
        return float(betainc(float(count), float(trials - count + 1), rate))

    low = _least_rate(lambda rate: at_least(errors, rate) >= tail) if errors else 0.0
    high = _least_rate(lambda rate: 1 - at_least(errors + 1, rate) <= tail) if successes else 1.0
    return low, high


def of_replicas(rate: float, relative_error: float, count: int, confidence: float) -> tuple[float, float]:
    """Student's interval on the logarithm. A mean that misses the tail is too low, so it reaches further up."""
    from scipy.special import stdtrit

    if count < 3 or not rate > 0:
        return 0.0, 1.0
    width = float(stdtrit(count - 1, (1 + confidence) / 2)) * relative_error
    return rate * math.exp(-width), math.exp(min(math.log(rate) + width * (1 + relative_error), 0))

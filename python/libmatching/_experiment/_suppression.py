"""How a logical error rate falls with the distance."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from libmatching._base import _arguments
from libmatching._rates._estimate import Estimate


def checked_distances(distances: Any) -> list[int]:
    ordered = sorted({_arguments.positive(each, "a distance") for each in distances})
    if not ordered:
        raise ValueError("there are no distances")
    return ordered


def of_one_parity(distances: Iterable[int]) -> list[int]:
    """The odd or the even ones, whichever are more, or have the largest. An even distance corrects no more errors than
    the odd one below it, so a step between the two says nothing of Λ."""
    ordered = sorted(distances)
    return max(([d for d in ordered if d % 2 == parity] for parity in (0, 1)), key=lambda own: (len(own), own[-1:]))


class Line:
    """The least-squares line through values at two or more distances. Its slope is per two units of distance."""

    def __init__(self, distances: Sequence[int]) -> None:
        middle = sum(distances) / len(distances)
        spread = sum((each - middle) ** 2 for each in distances)
        self._weights = [2 * (each - middle) / spread for each in distances]

    def slope(self, values: Sequence[float], errors: Sequence[float]) -> tuple[float, float]:
        """With its standard error, from those of the values."""
        return sum(map(operator.mul, self._weights, values)), math.hypot(*map(operator.mul, self._weights, errors))


def are_per_round(estimates: Mapping[int, Estimate]) -> bool:
    """Rates per round say nothing once a shot is a coin toss."""
    return all(each.rounds is not None and each.logical_error_rate < 0.45 for each in estimates.values())


def log_rate(estimate: Estimate, per_round: bool) -> tuple[float, float]:
    """Its logarithm, and the derivative of that by the logarithm of the rate per shot."""
    if not per_round:
        return math.log(estimate.logical_error_rate), 1
    value, nearby = (math.log(estimate._per_round(estimate.logical_error_rate * each)) for each in (1, 1 - 1e-6))
    return value, (value - nearby) * 1e6


def suppression_of(estimates: Mapping[int, Estimate], per_round: bool) -> tuple[float, float]:
    """Λ and its standard error, from rates above 0 at two or more distances."""
    logs, gains = zip(*(log_rate(each, per_round) for each in estimates.values()), strict=True)
    errors = [gain * each.relative_error for gain, each in zip(gains, estimates.values(), strict=True)]
    slope, error = Line(list(estimates)).slope(logs, errors)
    return math.exp(-slope), math.exp(-slope) * error

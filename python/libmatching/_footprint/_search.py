"""Which distance to measure next, and what the rates so far say."""

from __future__ import annotations

import math
from typing import NamedTuple

from libmatching._estimating import _suppression
from libmatching._estimating._result import Estimate

# The time grows as about the fifth power of the distance, so a step this long wastes little on the way to the answer,
# and little if it lands past it or on a floor.
_LONGEST_STEP = 1.45
_FEWEST_FOR_A_TREND = 3
_HIGH_RATE = 1e-3  # A rate above this that has never fallen is above threshold. One below it is on a floor.
_FLAT = 0.25  # Of the steepest fall, as logarithms.


class Search(NamedTuple):
    """Rates are taken to fall with the distance, up to a floor."""

    candidates: list[int]
    target: float
    estimates: dict[int, Estimate]  # Ascending.

    @property
    def answer(self) -> int | None:
        """The smallest measured distance that meets the target."""
        return next((d for d, each in self.estimates.items() if each.logical_error_rate <= self.target), None)

    @property
    def positive(self) -> dict[int, Estimate]:
        return {d: each for d, each in self.estimates.items() if each.logical_error_rate > 0}

    def _fall(self, distances: list[int], per_round: bool) -> tuple[float, float]:
        """ln Λ, and its standard error."""
        value, error = _suppression.suppression_of({d: self.estimates[d] for d in distances}, per_round)
        return math.log(value), error / value

    def predicted(self) -> float:
        """Where a line through the two distances nearest the target meets it."""
        above = [d for d, each in self.positive.items() if each.logical_error_rate > self.target]
        pair = [*above, *(d for d in self.positive if d == self.answer)][-2:]
        if len(pair) < 2 or (fall := self._fall(pair, per_round=False)[0]) <= 0:
            return math.inf
        return above[-1] + 2 * math.log(self.estimates[above[-1]].logical_error_rate / self.target) / fall

    def obstacle(self) -> str | None:
        """Why no distance will do: "threshold" or "floor", if the rates show either."""
        distances = list(self.positive)
        if self.answer is not None or len(distances) < min(_FEWEST_FOR_A_TREND, max(len(self.candidates), 2)):
            return None
        per_round = _suppression.are_per_round(self.positive)
        falls = [self._fall(distances[i : i + 2], per_round) for i in range(len(distances) - 1)]
        (last, error), steepest = falls[-1], max(fall - 2 * error for fall, error in falls)
        if self.estimates[distances[-1]].logical_error_rate > _HIGH_RATE and (steepest <= 0 or last <= 0):
            return "threshold" if self._fall(distances, per_round)[0] <= 0 or last <= 0 else None
        if steepest > 0:
            return "floor" if last + error < _FLAT * steepest else None
        return "floor"

    def next_distance(self) -> int | None:
        """None if nothing is left to measure."""
        answer = self.answer
        highest_miss = max((d for d in self.estimates if answer is None or d < answer), default=0)
        open_ = [d for d in self.candidates if d > highest_miss and (answer is None or d < answer)]
        if not open_ or self.obstacle():
            return None
        if answer is None and len(self.estimates) < _FEWEST_FOR_A_TREND:
            return open_[0]
        aim = self.predicted()
        if answer is None and self.candidates[-1] < aim / _LONGEST_STEP < math.inf and self._is_steady():
            return None
        # The distance below the answer must be measured too, and costs less, so it goes first.
        reach = aim if answer is not None else min(aim, _LONGEST_STEP * highest_miss)
        return max((d for d in open_ if d <= reach), default=open_[0])

    def _is_steady(self) -> bool:
        """Whether the last step fell about as steeply as the one before, so that no floor is in sight."""
        distances = list(self.positive)
        (before, _), (last, error) = (self._fall(each, per_round=False) for each in (distances[-3:-1], distances[-2:]))
        return last > max(2 * error, 0.7 * before)

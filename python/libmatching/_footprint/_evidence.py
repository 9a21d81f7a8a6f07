"""What the rates so far say, each as a test with error bars."""

from __future__ import annotations

import enum
import itertools
import math
from typing import NamedTuple

from libmatching._experiment import _suppression
from libmatching._experiment._goal import CANNOT_FAIL
from libmatching._rates._estimate import Estimate

# A rate is tested up to four times as it is measured more closely, so each test may err once in 400 on either side.
_CONFIDENCE = 0.995
_Z = 2.81
_FEWEST_FOR_A_TREND = 3
_HIGH_RATE = 1e-3  # Rates that rise from above this are above threshold. Lower ones are on a floor that grows.
_FLAT = 0.25  # Of the steepest fall, as logarithms.
_AT_THRESHOLD = 0.1  # About the rate of any distance there.


class Obstacle(enum.Enum):
    THRESHOLD = enum.auto()
    FLOOR = enum.auto()
    SATURATION = enum.auto()  # Every shot is a guess, but they may just be too long.


class Fall(NamedTuple):
    """ln Λ, and its standard error."""

    value: float
    error: float

    @property
    def least(self) -> float:
        return self.value - _Z * self.error

    @property
    def most(self) -> float:
        return self.value + _Z * self.error


class Rate(NamedTuple):
    """An estimate, and the interval that it is tested by."""

    estimate: Estimate
    low: float
    high: float

    @staticmethod
    def of(estimate: Estimate) -> Rate:
        is_proven = any(each.startswith(CANNOT_FAIL) for each in estimate.caveats)
        return Rate(estimate, *((0, 0) if is_proven else estimate.interval(_CONFIDENCE)))

    @property
    def value(self) -> float:
        return self.estimate.logical_error_rate

    @property
    def of_a_guess(self) -> float:
        return float(1 - 0.5**self.estimate._num_observables)


class Evidence(NamedTuple):
    """Rates are taken to fall over any two units of distance, down to a floor. Over one they need not."""

    candidates: list[int]
    target: float
    precision: float
    rates: dict[int, Rate]  # Ascending.

    def is_in_doubt(self, distance: int) -> bool:
        return self.rates[distance].low <= self.target < self.rates[distance].high

    @property
    def answer(self) -> int | None:
        """The smallest that meets the target. Where that stays in doubt its rate decides, but a bound cannot."""
        meets = (d for d, each in self.rates.items() if each.high <= self.target or 0 < each.value <= self.target)
        return next(meets, None)

    @property
    def misses(self) -> list[int]:
        """Those below the answer."""
        return [d for d, each in self.rates.items() if each.value > self.target and d < (self.answer or math.inf)]

    @property
    def line(self) -> list[int]:
        """The distances that trends are read from."""
        return _suppression.of_one_parity(d for d, each in self.rates.items() if each.value > 0)

    @property
    def has_trend(self) -> bool:
        return len(self.line) >= min(_FEWEST_FOR_A_TREND, max(len(_suppression.of_one_parity(self.candidates)), 2))

    def _estimates(self, *distances: int) -> dict[int, Estimate]:
        return {d: self.rates[d].estimate for d in distances}

    def fall(self, *distances: int, per_shot: bool = False) -> Fall:
        """Of the rates per round where those are known."""
        estimates = self._estimates(*distances)
        value, error = _suppression.suppression_of(estimates, not per_shot and _suppression.are_per_round(estimates))
        return Fall(math.log(value), error / value)

    def suppression(self) -> tuple[float, float] | None:
        if len(largest := self.line[-3:]) < 2:
            return None
        fall = self.fall(*largest)
        return math.exp(fall.value), math.exp(fall.value) * fall.error

    def _steepest(self) -> float:
        """The largest fall that is sure."""
        return max(self.fall(*pair).least for pair in itertools.combinations(self.line, 2))

    def seems_to_rise(self) -> bool:
        first, last = (self.rates[self.line[end]].value for end in (0, -1))
        return last > max(first, _HIGH_RATE)

    def _rises(self, is_final: bool) -> bool:
        line, last = self.line, self.rates[self.line[-1]]
        if last.low < _HIGH_RATE or self._steepest() > 0:
            return False
        per_round = [d for d in line if _suppression.are_per_round(self._estimates(d))]
        if len(per_round) > 1 and self.fall(per_round[0], per_round[-1]).most < 0:
            return True
        # More rounds can make the rate per shot rise at first below threshold too, but not most of the way to a guess.
        has_risen = any(self.rates[d].high < last.low for d in line)
        return has_risen and (is_final or last.low > 0.6 * last.of_a_guess)

    def may_be_a_floor(self) -> bool:
        """The last step shows no fall, and is flat beside an earlier one or the fall that it took to get this low."""
        first, last, steepest = self.line[0], self.fall(*self.line[-2:]), self._steepest()
        if self.rates[self.line[-1]].high < _AT_THRESHOLD / 10:
            steepest = max(steepest, 2 * math.log(_AT_THRESHOLD / self.rates[first].high) / first)
        return last.least <= 0 and max(last.most, 0) < _FLAT * steepest and not self.is_in_doubt(self.line[-1])

    def is_close(self, distance: int, share_of_precision: float) -> bool:
        return self.rates[distance].estimate.relative_error <= 1.1 * share_of_precision * self.precision

    def obstacle(self, *, is_final: bool = False) -> Obstacle | None:
        """Why no distance will do, if the rates show that. `is_final` says that no larger one will be measured."""
        if self.answer is not None or not self.has_trend:
            return None
        if self._rises(is_final):
            return Obstacle.THRESHOLD
        if self.may_be_a_floor() and all(self.is_close(d, 1 / 2) for d in self.line[-2:]):
            return Obstacle.FLOOR
        largest, last = self.line[-1], self.rates[self.line[-1]]
        if last.low < 0.75 * last.of_a_guess or last.high < last.of_a_guess or self._steepest() > 0:
            return None
        # At threshold, a memory of about as many rounds as its distance is far from a guess.
        if largest / 2 <= (last.estimate.rounds or 0) <= 2 * largest:
            return Obstacle.THRESHOLD
        return Obstacle.SATURATION if is_final else None

    def crossing(self, standard_errors: float = 0) -> float:
        """Where a line through the two distances nearest the target meets it, with its fall changed by this much."""
        above = [d for d in self.line if self.rates[d].value > self.target]
        pair = [*above, *[d for d in self.line if d not in above][:1]][-2:]
        if not above or len(pair) < 2:
            return math.inf
        fall = self.fall(*sorted(pair), per_shot=True)
        if (slope := fall.value + standard_errors * fall.error) <= 0:
            return math.inf
        return above[-1] + 2 * math.log(self.rates[above[-1]].value / self.target) / slope

    def can_extrapolate(self) -> bool:
        """The last step surely falls, and from a rate that is not held down by saturation."""
        if self.answer is not None or len(pair := self.line[-2:]) < 2:
            return False
        first, second = (self.rates[d] for d in pair)
        are_apart = second.estimate.interval()[1] < first.estimate.interval()[0]
        return are_apart and self.fall(*pair, per_shot=True).least > 0 and first.value < 0.6 * first.of_a_guess

"""Families of repetition codes whose footprints follow from binomial sums. The tests use them too."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import stim
from scipy import stats

import libmatching


def majority(distance, p):
    """Of the sets that tie at an even distance, the decoder gets just half wrong."""
    return (
        stats.binom.sf(distance // 2, distance, p)
        + (distance % 2 == 0) * stats.binom.pmf(distance // 2, distance, p) / 2
    )


class Family(NamedTuple):
    p: Callable[[int], float]
    target: float
    distances: Iterable[int] = range(3, 52, 2)
    floor: float = 0
    obstacle: str | None = None  # The words for it, if no distance meets the target.

    def model(self, distance):
        checks, logicals = libmatching.codes.repetition_code(distance)
        text = str(libmatching.ErrorModel.from_matrices(checks, logicals, self.p(distance)))
        return stim.DetectorErrorModel(f"{text}\nerror({self.floor}) L0")

    def rate(self, distance):
        own = majority(distance, self.p(distance))
        return own + self.floor - 2 * own * self.floor

    def run(self, seed):
        return libmatching.footprint(self.model, self.target, distances=self.distances, seed=seed, threads=1)

    def is_right(self, result):
        """An extrapolated distance may be one step off, since the rates lie on no exact line."""
        if self.obstacle is not None:
            return self.obstacle in result.summary
        first = next(d for d in range(min(self.distances), 200, self.distances.step) if self.rate(d) <= self.target)
        if first in self.distances:
            return result.distance == first
        return result.distance is None and abs((result.extrapolated_distance or 0) - first) <= 2


def _at(p):
    return lambda _: p


FAMILIES = {
    "p = 0.3, to 1e-2": Family(_at(0.3), 1e-2),
    "p = 0.3, to 1e-2, even distances too": Family(_at(0.3), 1e-2, range(3, 52)),
    "p = 0.4, to 0.15": Family(_at(0.4), 0.15),
    "p = 0.2, to 1e-3, even distances alone": Family(_at(0.2), 1e-3, range(4, 52, 2)),
    "p = 1e-4, to 1e-15, even distances too": Family(_at(1e-4), 1e-15, range(3, 30)),
    "p = 0.01, to 10% over the rate at d = 7": Family(_at(0.01), 1.1 * majority(7, 0.01)),
    "p = 0.01, to 2e-12, with distances up to 7": Family(_at(0.01), 2e-12, range(3, 8, 2)),
    "p = 0.25, to 1e-2, with distances up to 13": Family(_at(0.25), 1e-2, range(3, 14, 2)),
    "p = 0.01, to 1e-9, over a floor of 5e-10": Family(_at(0.01), 1e-9, floor=5e-10),
    "p = 0.01, to 1e-9, under a floor of 1e-7": Family(_at(0.01), 1e-9, range(3, 52), 1e-7, "a floor"),
    "p = 1/2 - 1/d, which is above threshold": Family(lambda d: 0.5 - 1 / d, 1e-3, obstacle="above threshold"),
}

"""An error budget."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

from libmatching._base import _html, _plotting
from libmatching._budget import _plots
from libmatching._budget._failures import FailingSets, Failure
from libmatching._rates._estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PRINTED = 20


def _percent(share: float) -> str:
    """A total of 0 has no shares."""
    return "-" if math.isnan(share) else f"{share:.1%}"


@dataclasses.dataclass(frozen=True, repr=False)
class Budget:
    """What `budget` found. Printing it gives a table. With several distances, the first fields are of the largest."""

    __module__ = "libmatching"

    by: str
    """What the groups are, such as `"gate"`; `"function"` for one of yours."""
    estimate: Estimate
    """The logical error rate, P."""
    slopes: dict[Hashable, tuple[float, float]]
    """By group: `d ln P / d ln p` and its standard error, where all the group's probabilities scale with p."""
    total: tuple[float, float]
    """The same for all groups at once. It is about the number of errors that a failure needs."""
    _failing_sets: FailingSets
    caveats: tuple[str, ...]
    """As in `Estimate`."""
    by_distance: dict[int, Budget] = dataclasses.field(default_factory=dict)
    """With several distances: the budget of each."""
    suppression: tuple[float, float] | None = None
    """With several distances: Λ, the factor by which two more units of distance lower the rate, and its standard error.
    It is from the odd distances or the even ones, and of rates per round if every `estimate` has `rounds`."""
    suppression_parts: dict[Hashable, tuple[float, float]] = dataclasses.field(default_factory=dict)
    """With several distances, by group: its part of 1/Λ, which is `d(1/Λ) / d ln p`, and the standard error."""
    _coordinates: dict[Hashable, list[float]] = dataclasses.field(default_factory=dict)  # If groups are qubits.
    _needed: dict[str, float] = dataclasses.field(default_factory=dict)  # From `needed_symptoms`.
    _num_detectors: int = 0
    _fitted: tuple[int, ...] = ()  # The distances that Λ is from.

    @property
    def shares(self) -> dict[Hashable, float]:
        """By group: its slope over the total."""
        return {key: slope / self.total[0] if self.total[0] else math.nan for key, (slope, _) in self.slopes.items()}

    @property
    def failures(self) -> tuple[Failure, ...]:
        """The likeliest ways to fail that were found, in order. There are at most 100."""
        return self._failures

    @functools.cached_property
    def _failures(self) -> tuple[Failure, ...]:
        return self._failing_sets.traced()

    def __repr__(self) -> str:
        return f"<libmatching.Budget by {self.by}, of a rate of {self.estimate.logical_error_rate:.3g}>"

    def _largest(self) -> dict[Hashable, str]:
        """The names of the groups to show, in order."""
        keys = sorted(self.slopes, key=lambda key: -self.slopes[key][0])[:_MOST_PRINTED]
        return {key: " ".join(str(key).split()) or "(no tag)" for key in keys}

    def _headlines(self) -> list[str]:
        lines = [str(self.estimate).splitlines()[0] + (f", at d = {max(self.by_distance)}" if self.by_distance else "")]
        if self.suppression is not None:
            distances = ", ".join(map(str, self._fitted or self.by_distance))
            lines.append("Lambda: {:.3g} +- {:.2g}, from d = ".format(*self.suppression) + distances)
        return lines

    def _rest(self, shown: dict[Hashable, str]) -> float:
        return sum(slope for key, (slope, _) in self.slopes.items() if key not in shown)

    def __str__(self) -> str:
        lines, names, shares = self._headlines(), self._largest(), self.shares
        width = max(map(len, [*names.values(), self.by, "total"]))
        lines.append(
            f"{self.by:{width}}  d ln P / d ln p   share" + "   part of 1/Lambda" * bool(self.suppression_parts)
        )
        for key, name in names.items():
            part = "  {:7.4f} +- {:.4f}".format(*self.suppression_parts[key]) if self.suppression_parts else ""
            slope, error = self.slopes[key]
            lines.append(f"{name:{width}}  {slope:6.3f} +- {error:.3f}  {_percent(shares[key]):>6}{part}")
        if len(names) < len(self.slopes):
            lines.append(f"{'':{width}}  {self._rest(names):6.3f} in {len(self.slopes) - len(names):,} others")
        lines.append("{:{}}  {:6.3f} +- {:.3f}".format("total", width, *self.total))
        return "\n".join([*lines, *_html.caveats(self.caveats)])

    def _repr_html_(self) -> str:
        names, shares, parts = self._largest(), self.shares, self.suppression_parts
        rows = [
            [name, "{:.3f} ± {:.3f}".format(*self.slopes[key]), _percent(shares[key])]
            + (["{:.4f} ± {:.4f}".format(*parts[key])] if parts else [])
            for key, name in names.items()
        ]
        if len(names) < len(self.slopes):
            rows.append([f"{len(self.slopes) - len(names):,} others", f"{self._rest(names):.3f}"])
        rows.append(["total", "{:.3f} ± {:.3f}".format(*self.total)])
        header = [self.by, _plots.SLOPE, "share"] + ["part of 1/Λ"] * bool(parts)
        return _html.table(header, rows, self._headlines(), _html.caveats(self.caveats))

    def plot(self, ax: Axes | None = None) -> None:
        """Draw the largest slopes, or parts of 1/Λ, as bars; or for qubits with coordinates, a map of the chip."""
        ax = _plotting.axes(ax)
        if self.slopes and all(self._coordinates.get(key) for key in self.slopes):
            _plots.chip(ax, [(self._coordinates[key], slope) for key, (slope, _) in self.slopes.items()])
        else:
            values = self.suppression_parts or self.slopes
            bars = [(name, *values[key]) for key, name in self._largest().items()]
            _plots.bars(ax, bars, self.by, "part of 1/Λ" if self.suppression_parts else _plots.SLOPE)

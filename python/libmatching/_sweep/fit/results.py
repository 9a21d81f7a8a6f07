"""What a sweep found."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from libmatching._base import _plotting
from libmatching._estimating._result import Estimate, Origin

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True)
class SweepPoint:
    """The result for one size and error rate. Either is None where the code or circuit came without one.

    A point that was measured by splitting has no shots and no errors.
    """

    __module__ = "libmatching"

    size: int | None
    error_rate: float | None
    shots: int
    errors: int
    seconds: float = 0.0
    """The time that workers spent on it, summed."""
    circuit: str | None = None
    """The name of the circuit's file, if it came from one; with its folder, if another has that name."""
    discards: int = 0
    """The shots that post-selection threw out. They are among `shots`."""
    sampler: str = "libmatching"
    """`"stim"` for a circuit that has no exact error model, and so was sampled by Stim."""
    by_gap: tuple[tuple[int, int, int], ...] = dataclasses.field(default=(), repr=False)
    """As in `Estimate`."""
    errors_by_observable: tuple[int, ...] = dataclasses.field(default=(), repr=False, compare=False)
    """As in `Estimate`. Empty if the sweep's file has shots from a release that did not count them."""
    _max_gap: float | None = dataclasses.field(default=None, repr=False, compare=False)
    caveats: tuple[str, ...] = dataclasses.field(default=(), repr=False)
    """As in `Estimate`."""
    _replicas: tuple[float, float, int] | None = dataclasses.field(default=None, repr=False)  # As in `Estimate`.

    @property
    def estimate(self) -> Estimate:
        """The same result, with an interval, and with cuts on the gap if the sweep had `gaps=True`."""
        return Estimate(
            self.shots,
            self.errors,
            self.discards,
            self.seconds,
            self.sampler,
            self.by_gap,
            errors_by_observable=self.errors_by_observable,
            _origin=tuple(Origin(max_gap=self._max_gap)),
            caveats=self.caveats,
            _replicas=self._replicas,
        )

    @property
    def method(self) -> str:
        """`"direct"` or `"splitting"`."""
        return self.estimate.method

    @property
    def relative_error(self) -> float:
        """As in `Estimate`."""
        return self.estimate.relative_error

    @property
    def logical_error_rate(self) -> float:
        """The share of the kept shots in which any observable was predicted wrongly; NaN if none was kept."""
        return self.estimate.logical_error_rate

    @property
    def standard_error(self) -> float:
        """That of `logical_error_rate`. It is above zero even with no errors."""
        if self._replicas is not None:
            return self._replicas[0] * self._replicas[1] if self._replicas[0] > 0 else math.inf
        kept = self.shots - self.discards
        rate = (self.errors + 0.5) / (kept + 1)
        return math.sqrt(rate * (1 - rate) / kept) if kept else math.inf


@dataclasses.dataclass(frozen=True)
class SweepResult:
    """The points of a sweep, and the threshold if they show one. Printing it gives a table."""

    __module__ = "libmatching"

    points: list[SweepPoint]
    summary: str
    """The fit in words, or why there is none."""
    threshold: float | None = None
    threshold_error: float | None = None
    """One standard error of the fit. It does not cover the drift of the crossing with size."""
    exponent: float | None = None
    """The critical exponent, nu."""
    families: dict[str, SweepResult] = dataclasses.field(default_factory=dict)
    """Where the circuits are of several families, a result for each, by the pattern of its names. The sweep as a whole
    then has no threshold."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"families": {}, **state})  # Older pickles lack it.

    def __str__(self) -> str:
        lines = [f"{'size':>6} {'error rate':>11} {'shots':>13} {'errors':>11}  logical error rate"]
        for point in self.points:
            notes = [point.circuit] if point.circuit else []
            notes += [f"({point.discards:,} discarded)"] * (point.discards > 0)
            notes += ["(sampled by Stim)"] * (point.sampler == "stim")
            counts = f"{point.shots:>13,} {point.errors:>11,}" if point.method == "direct" else "by splitting"
            lines.append(
                f"{point.size or '-':>6} {point.error_rate or '-':>11} {counts:>25}  "
                f"{point.logical_error_rate:.4g} +- {point.standard_error:.2g}  {' '.join(notes)}".rstrip()
            )
            lines += [f"{'':>6} Caveat: {each}" for each in point.caveats]
        return "\n".join([*lines, self.summary])

    def plot(self, ax: Axes | None = None) -> None:
        """Draw a curve for each size, and the threshold, on `ax` or the current Matplotlib axes."""
        ax = _plotting.axes(ax)
        for family, result in (self.families or {"": self}).items():
            result._draw(ax, family and ", " + _plotting.as_text(family))
        seen = [point.logical_error_rate for point in self.points if point.logical_error_rate > 0]
        if seen and max(seen) > 30 * min(seen):
            ax.set_yscale("log")
        ax.set(xlabel="physical error rate", ylabel="logical error rate")
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")

    def _draw(self, ax: Axes, suffix: str) -> None:
        curves: dict[int, list[tuple[float, float, float]]] = {}
        for point in self.points:
            if point.size is not None and point.error_rate is not None and point.standard_error < math.inf:
                curves.setdefault(point.size, []).append(
                    (point.error_rate, point.logical_error_rate, point.standard_error)
                )
        for size, curve in sorted(curves.items()):
            rates, failures, errors = zip(*sorted(curve), strict=True)
            label = f"L = {size}{suffix}"
            ax.errorbar(rates, failures, errors, marker="o", markersize=3, capsize=2, linewidth=1, label=label)
        if self.threshold is not None and self.threshold_error is not None:
            ax.axvspan(self.threshold - self.threshold_error, self.threshold + self.threshold_error, color="0.85")
            label = f"threshold{suffix}\n{self.threshold:.5g} ± {self.threshold_error:.1g}"
            ax.axvline(self.threshold, color="0.3", linestyle="--", linewidth=1, label=label)

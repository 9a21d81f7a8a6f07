"""What a sweep found."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from libmatching._base import _html, _plotting
from libmatching._rates._estimate import Estimate, Origin

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True)
class SweepPoint:
    """The result for one size and error rate. Either is None where the code or circuit came without one.

    A point that was measured by splitting has no shots and no errors.
    """

    __module__ = "libmatching"

    size: int | None
    """The code's size or distance."""
    error_rate: float | None
    """The physical error rate."""
    shots: int
    """As in `Estimate`."""
    errors: int
    """As in `Estimate`."""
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
    decoder: str | None = dataclasses.field(default=None, repr=False, compare=False)
    """The decoder's name, such as `"correlated"`. None if the point was stored by an earlier release."""
    rounds: int | None = dataclasses.field(default=None, repr=False, compare=False)
    """Of each shot, if they were given, or can be counted for certain."""
    _num_observables: int = dataclasses.field(default=1, repr=False, compare=False)
    _size_name: str = dataclasses.field(default="L", repr=False, compare=False)
    _origin: tuple[Any, ...] = dataclasses.field(default=(), repr=False, compare=False)  # As in `Estimate`.
    _share_kept: float = dataclasses.field(default=1.0, repr=False)  # As in `Estimate`.
    _by_cut: tuple[tuple[float, float, float], ...] = dataclasses.field(default=(), repr=False)  # As in `Estimate`.

    def _repr_html_(self) -> str:
        return SweepResult([self], "")._repr_html_()

    @property
    def estimate(self) -> Estimate:
        """The same result, with an interval, the share kept, a rate per round, and any cuts on the gap."""
        return Estimate(
            self.shots,
            self.errors,
            self.discards,
            self.seconds,
            self.sampler,
            self.by_gap,
            self.rounds,
            self._num_observables,
            errors_by_observable=self.errors_by_observable,
            _origin=self._origin or tuple(Origin(max_gap=self._max_gap)),
            caveats=self.caveats,
            _replicas=self._replicas,
            _share_kept=self._share_kept,
            _by_cut=self._by_cut,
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
    """One per size, error rate and decoder."""
    summary: str
    """The fit in words, or why there is none."""
    threshold: float | None = None
    """The physical error rate at which the curves cross. None if there is no fit."""
    threshold_error: float | None = None
    """One standard error of the fit. It does not cover the drift of the crossing with size."""
    exponent: float | None = None
    """The critical exponent, nu."""
    families: dict[str, SweepResult] = dataclasses.field(default_factory=dict)
    """Where there are several decoders or families of circuits, a result for each, by the decoder's name and the
    pattern of the circuits' names. The sweep as a whole then has no threshold."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"families": {}, **state})  # Older pickles lack it.

    @property
    def caveats(self) -> tuple[str, ...]:
        """Those of all its points, each once."""
        return tuple(dict.fromkeys(each for point in self.points for each in point.caveats))

    def _notes_on(self, point: SweepPoint) -> str:
        notes = [point.decoder] if point.decoder and any(each.decoder != point.decoder for each in self.points) else []
        notes += [point.circuit] if point.circuit else []
        notes += [f"({point.discards:,} discarded)"] * (point.discards > 0)
        notes += [f"(share kept {point._share_kept:.4g})"] * (point._share_kept < 1)
        return " ".join(notes + ["(sampled by Stim)"] * (point.sampler == "stim"))

    def __str__(self) -> str:
        lines = [f"{'size':>6} {'error rate':>11} {'shots':>13} {'errors':>11}  logical error rate"]
        for point in self.points:
            counts = f"{point.shots:>13,} {point.errors:>11,}" if point.method == "direct" else "by splitting"
            lines.append(
                f"{point.size or '-':>6} {point.error_rate or '-':>11} {counts:>25}  "
                f"{point.logical_error_rate:.4g} +- {point.standard_error:.2g}  {self._notes_on(point)}".rstrip()
            )
            lines += [f"{'':>6} {each}" for each in _html.caveats(point.caveats)]
        return "\n".join([*lines, self.summary])

    def _repr_html_(self) -> str:
        has_rounds = any(point.rounds for point in self.points)

        def row(point: SweepPoint) -> list[object]:
            counts = [f"{point.shots:,}", f"{point.errors:,}"] if point.method == "direct" else ["by splitting", ""]
            rate = [f"{point.logical_error_rate:.4g}", _html.interval(*point.estimate.interval())]
            rate += [f"{point.estimate.error_rate_per_round:.3g}" if point.rounds else ""] * has_rounds
            notes = " ".join([self._notes_on(point), *_html.caveats(point.caveats)])
            return [point.size or "", point.error_rate or "", *counts, *rate, notes]

        header = ["size", "error rate", "shots", "errors", "logical error rate", "95% interval"]
        return _html.table(
            [*header, *["per round"] * has_rounds, ""], map(row, self.points), after=self.summary.splitlines()
        )

    def plot(self, ax: Axes | None = None, *, per_round: bool = False) -> None:
        """Draw a curve for each size with its 95% interval, and the threshold, on `ax` or the current Matplotlib axes.

        Sizes differ in colour, and decoders or families in their lines. With `per_round`, every point needs `rounds`.
        """
        ax = _plotting.axes(ax)
        drawn = [point for point in self.points if _is_drawn(point)]
        rates = [point.estimate._at(point.error_rate or 0, per_round) for point in drawn]
        sizes = sorted({point.size or 0 for point in drawn})
        for index, (family, result) in enumerate((self.families or {"": self}).items()):
            line = _plotting.LINES[index % len(_plotting.LINES)]
            result._draw(ax, family and ", " + _plotting.as_text(family), sizes, line, per_round)
        ax.set(xlabel="physical error rate", ylabel=f"logical error rate per {'round' if per_round else 'shot'}")
        ax.set_xscale(_plotting.scale_of(each.x for each in rates))
        ax.set_yscale(_plotting.scale_of(each.rate or each.high for each in rates))
        _plotting.finish(ax)

    def _draw(self, ax: Axes, suffix: str, sizes: list[int], line: str, per_round: bool) -> None:
        for index, size in enumerate(sizes):
            if own := [point for point in self.points if point.size == size and _is_drawn(point)]:
                rates = sorted(point.estimate._at(point.error_rate or 0, per_round) for point in own)
                _plotting.curve(ax, rates, f"{own[0]._size_name} = {size}{suffix}", index, line)
        if self.threshold is not None and self.threshold_error is not None:
            ends = self.threshold - self.threshold_error, self.threshold + self.threshold_error
            ax.axvspan(*ends, color="0.85", zorder=0)
            digits = max(1 - math.floor(math.log10(min(self.threshold_error or 1e-4, 1))), 0)  # Two of the error's.
            label = f"threshold{suffix}\n{self.threshold:.{digits}f} ± {self.threshold_error:.{digits}f}"
            ax.axvline(self.threshold, color="0.3", linestyle=line, linewidth=1, label=label)


def _is_drawn(point: SweepPoint) -> bool:
    return point.size is not None and point.error_rate is not None and point.standard_error < math.inf

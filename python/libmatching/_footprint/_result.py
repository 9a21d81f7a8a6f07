"""The smallest code that meets a target."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from libmatching._base import _html, _plotting
from libmatching._rates._estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, repr=False)
class Footprint:
    """What `footprint` found. Printing it gives a table, and the answer in words."""

    __module__ = "libmatching"

    target: float
    """The rate per shot that was asked for."""
    distance: int | None
    """The smallest whose measured rate meets the target. None if no measured one does."""
    qubits: int | None
    """Those that its circuit acts on. None with no distance, or for a model."""
    suppression: tuple[float, float] | None
    """Λ, the factor by which two more units of distance lower the rate, and its standard error. It is from the three
    largest measured distances of one parity, and of rates per round if their `estimates` have `rounds`."""
    estimates: dict[int, Estimate]
    """By distance, for those that were measured."""
    summary: str
    """The answer in words, or why there is none."""
    caveats: tuple[str, ...]
    """Those of the estimates, and any doubt about the answer."""
    extrapolated_distance: int | None = None
    """If no measured distance meets the target but rates surely fall: where a line through the last two does."""

    def __repr__(self) -> str:
        return f"<libmatching.Footprint for {self.target:.3g}, with distance {self.distance}>"

    def __str__(self) -> str:
        lines = [f"{'distance':>8}  {'rate':>9}  {'95% interval':^22}  method"]
        for distance, each in self.estimates.items():
            rate, (low, high) = each.logical_error_rate, each.interval()
            lines.append(f"{distance:>8}  {rate:>9.3g}  {low:>9.3g} to {high:<9.3g}  {each.method}")
        return "\n".join([*lines, *self._conclusions()])

    def _conclusions(self) -> list[str]:
        lines = [] if self.suppression is None else ["Lambda: {:.3g} +- {:.2g}".format(*self.suppression)]
        return [*lines, self.summary, *_html.caveats(self.caveats)]

    def _repr_html_(self) -> str:
        rows = [
            (distance, f"{each.logical_error_rate:.3g}", _html.interval(*each.interval()), each.method)
            for distance, each in self.estimates.items()
        ]
        return _html.table(
            ["distance", "logical error rate", "95% interval", "method"], rows, after=self._conclusions()
        )

    def plot(self, ax: Axes | None = None) -> None:
        """Draw the rates with their 95% intervals, the target, and as a dashed line anything that is extrapolated."""
        ax = _plotting.axes(ax)
        _plotting.curve(ax, [each._at(distance) for distance, each in self.estimates.items()], "measured")
        ax.axhline(self.target, color="0.4", linewidth=1, label=f"target, {self.target:.3g}")
        if self.distance is not None:
            ax.axvline(self.distance, color="#009E73", linewidth=1, label=f"d = {self.distance}")
        if self.extrapolated_distance is not None:
            last = max(distance for distance, each in self.estimates.items() if each.logical_error_rate > 0)
            ends = [last, self.extrapolated_distance], [self.estimates[last].logical_error_rate, self.target]
            ax.plot(*ends, "--", color="#D55E00", label=f"extrapolated, to d = {self.extrapolated_distance}")
        ax.set(xlabel="distance", ylabel="logical error rate per shot", yscale="log")
        ax.locator_params(axis="x", integer=True)
        _plotting.finish(ax)

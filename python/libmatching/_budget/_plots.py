"""The pictures of a budget."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from libmatching._base import _plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SLOPE = "d ln P / d ln p"


def bars(ax: Axes, rows: list[tuple[str, float, float]], what: str, quantity: str) -> None:
    """Each row is a name, a value and its standard error."""
    errors = [error if error < math.inf else math.nan for _, _, error in rows]
    ax.barh(range(len(rows)), [value for _, value, _ in rows], xerr=errors, capsize=2, color="#56B4E9")
    ax.set_yticks(range(len(rows)), [_plotting.as_text(name) for name, _, _ in rows])
    ax.set(xlabel=f"{quantity}, ± one standard error", ylabel=what, ylim=(max(len(rows), 1) - 0.4, -0.6))


def chip(ax: Axes, qubits: list[tuple[list[float], float]]) -> None:
    """Each qubit is its coordinates and its slope. y runs down, as in Stim's diagrams."""
    xs, ys = ([[*point, 0][axis] for point, _ in qubits] for axis in (0, 1))
    size = min(20_000 / len(qubits), 400)
    dots = ax.scatter(xs, ys, size, [slope for _, slope in qubits], cmap="viridis")
    ax.figure.colorbar(dots, ax=ax, label=SLOPE)
    ax.set(xlabel="x", ylabel="y", aspect="equal", ylim=(max(ys) + 1, min(ys) - 1), xlim=(min(xs) - 1, max(xs) + 1))

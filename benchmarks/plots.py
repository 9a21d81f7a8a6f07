"""What the benchmarks' pictures share."""

import contextlib
from pathlib import Path

from matplotlib.figure import Figure


@contextlib.contextmanager
def panels(path: Path, count: int = 1, height: float = 3.6, width: float = 4.6):
    """A row of axes, saved to `path` at the end of the block."""
    figure = Figure(figsize=(width * count, height), layout="constrained")
    axes = figure.subplots(1, count, squeeze=False)[0]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    yield axes
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)

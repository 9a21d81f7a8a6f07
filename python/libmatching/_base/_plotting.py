"""What the results' plots share."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from libmatching._base import _extras
from libmatching._base._types import FilePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(given: Axes | None) -> Axes:
    """The current ones, if none are given."""
    _extras.require("matplotlib", "plotting")
    if given is not None:
        return given
    from matplotlib import pyplot as plt

    return plt.gca()


def as_text(label: str) -> str:
    """Matplotlib would read text between dollar signs as a formula."""
    return label.replace("$", r"\$")


def saver(path: FilePath) -> Callable[[Any], None]:
    """A function that draws a result in a file. This checks now what would otherwise fail only after a long run."""
    _extras.require("matplotlib", "plotting")
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    if os.path.splitext(path)[1][1:].lower() not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"cannot tell the picture format of {path}; end it with .png, .svg or .pdf")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"the folder of {path} does not exist")

    def save(result: Any) -> None:
        result.plot(figure.subplots())
        figure.savefig(path, dpi=120)

    return save

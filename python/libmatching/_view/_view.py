"""`view`, and the page that it returns."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from libmatching._base import _extras
from libmatching._base._types import FilePath
from libmatching._budget._failures import Failure
from libmatching._budget._result import Budget
from libmatching._decode._choice import Choice
from libmatching._decode._decoder import Decoder
from libmatching._model import _models

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_DETECTORS = 2**19  # The whole graph is laid out, which takes about a minute at this size.


class View:
    """A page to turn and zoom, which `view` makes. It shows itself in a notebook, and needs no network."""

    __module__ = "libmatching"

    def __init__(self, page: str, title: str, notes: Iterable[str]) -> None:
        self._page, self._title, self._notes = page, title, tuple(notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the page says of the shot, and of anything that it leaves out or had to guess."""
        return self._notes

    def save(self, path: FilePath) -> None:
        """Write it as one HTML file."""
        Path(path).write_bytes(self._encoded())

    def _encoded(self) -> bytes:
        return self._page.encode(errors="replace")

    def _repr_html_(self) -> str:
        # In a frame of its own, it shares no scripts or styles with the notebook.
        source = html.escape(self._encoded().decode())
        return f'<iframe srcdoc="{source}" title="A matching graph" style="width:100%;height:640px;border:0"></iframe>'

    def __repr__(self) -> str:
        return f"<libmatching.View of {self._title}>"


def view(
    model: _models.Model,
    shot: ArrayLike | Failure | Budget | None = None,
    decoder: str | Decoder = "matching",
    *,
    errors: Failure | Iterable[int] | Iterable[str] | None = None,
    budget: Budget | None = None,
    observed: ArrayLike | None = None,
) -> View:
    """Draw a matching graph in space and time, with a shot, a failure or a budget on it. It needs Plotly.

    Args:
        model: A Stim circuit or detector error model, the path of a file with either, or an `ErrorModel`.
        shot: A 0 or 1 for each detector, to show with its correction. A `Failure` or a `Budget` may stand here too.
        decoder: A decoder's name; or a `Decoder`, whose graph is then the one drawn.
        errors: What really happened, to show with any logical path that it forms with the correction: one of a budget's
            `failures`; texts such as `"D4 D9 L0"`; or indices, or a `bool` mask, of the model's errors. For a circuit
            those are of `ErrorModel(circuit)`, which is Stim's decomposed model. `shot` may then be left out.
        budget: Colours each edge by the share of failures that need an error on it.
        observed: A 0 or 1 for each observable: what a real shot flipped. If the prediction differs, the page says
            so, and shows the logical path between its correction and the lightest that would have been right.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
        >>> libmatching.view(model, errors=["D0 L0", "D0 D1"]).notes[0]
        'The shot has 1 defect(s), and the prediction flips no observable. That is wrong for L0.'
    """
    _extras.require("plotly", "view")
    from libmatching._view import _page, _scene

    if isinstance(shot, Failure) and errors is None:
        shot, errors = None, shot
    if isinstance(shot, Budget) and budget is None:
        shot, budget = None, shot
    if isinstance(shot, Failure | Budget):
        raise ValueError(f"a {type(shot).__name__} is given twice")
    if observed is not None and (shot is None or errors is not None):
        raise ValueError("observed is for a shot whose errors are not known; give the shot, and leave out errors")
    text = _models.of_any(model)
    if (size := text.as_written().num_detectors) > _MOST_DETECTORS:
        raise ValueError(
            f"the model has {size:,} detectors, and at most {_MOST_DETECTORS:,} can be drawn; use fewer rounds"
        )
    loaded = decoder if isinstance(decoder, Decoder) else Decoder._of(text, Choice(decoder))
    scene = _scene.Scene(text, loaded)
    if shot is not None or errors is not None:
        scene.add_shot(shot, errors, observed)
    if budget is not None:
        scene.add_budget(budget)
    title = _models.describe_shape(loaded.num_detectors, loaded.num_observables)
    if isinstance(model, str | os.PathLike):
        title = f"{Path(model).name}, with {title}"
    page, notes = _page.page_of(scene, title)
    return View(page, title, notes)

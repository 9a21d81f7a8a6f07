"""A progress bar, in a terminal or a notebook."""

import importlib.util
import math
import sys
import threading
import time
from typing import Any

from libmatching._base import _arguments

_INTERVAL = 0.2


def _is_in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


class _Line:
    """Stands in for tqdm's bar where that is not installed, with the text alone."""

    _width = 0

    def set_description_str(self, text: str) -> None:
        print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def close(self) -> None:
        print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def _new_bar() -> Any:
    """A notebook gets a widget if it can show one, and else the text that a terminal gets."""
    import shutil

    try:
        import tqdm
    except ImportError:
        return _Line()
    # A terminal may report a size of 0, in which tqdm would show nothing.
    kind, size = tqdm.tqdm, {"nrows": 20, "ncols": (shutil.get_terminal_size((100, 20)).columns or 100) - 1}
    if _is_in_a_notebook() and importlib.util.find_spec("ipywidgets"):
        kind, size = importlib.import_module("tqdm.notebook").tqdm, {}
    # No thread, since sweeps fork; and no lock of `multiprocessing`'s, since making one fixes its start method.
    own = type("Bar", (kind,), {"monitor_interval": 0, "_lock": threading.RLock()})
    return own(total=1, leave=False, bar_format="{desc}", **size)


class Progress:
    """Shows nothing for a short call, or if standard error is a file or a pipe. Leaving the block wipes the bar."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = (
            _arguments.flag(enabled, "progress")
            and sys.stderr is not None
            and (sys.stderr.isatty() or _is_in_a_notebook())
        )
        self._due = time.monotonic() + _INTERVAL
        self._bar: Any = None

    def show(self, text: str, share: float | None = None, *, at_once: bool = False) -> None:
        """`at_once` is for a step that may be long, and says nothing more until it ends."""
        if not self._enabled or not (at_once or time.monotonic() >= self._due):
            return
        self._due = time.monotonic() + _INTERVAL
        self._bar = _new_bar() if self._bar is None else self._bar
        self._bar.bar_format = "{desc}" if share is None else "{percentage:3.0f}%|{bar}| {desc}"
        self._bar.n = min(max(share or 0, 0), 1)
        self._bar.set_description_str(text)

    def show_share(self, share: float, text: str, seconds: float, most_seconds_left: float = math.inf) -> None:
        """With the time left, if this share of the work has taken these seconds."""
        left = max(min(seconds * (1 / share - 1) if share else math.inf, most_seconds_left), 0)
        if most_seconds_left < math.inf and seconds > 0:
            share = seconds / (seconds + left)
        self.show(text + (f", about {_duration(left)} left" if left < math.inf else ""), share)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.n = 1  # A widget that is not full stays, in red.
            self._bar.close()


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"

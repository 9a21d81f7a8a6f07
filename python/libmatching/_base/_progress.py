"""A line of progress on the terminal."""

import math
import sys
import time

_INTERVAL = 0.2


class Progress:
    """Shows nothing unless standard error is a terminal. Leaving the `with` block wipes the line."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled and sys.stderr is not None and sys.stderr.isatty()
        self._due = time.monotonic() + _INTERVAL
        self._width = 0

    def show(self, text: str) -> None:
        if self._enabled and time.monotonic() >= self._due:
            self._due = time.monotonic() + _INTERVAL
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(text)

    def show_share(self, share: float, text: str, seconds: float, most_seconds_left: float) -> None:
        """With the time left, if this share of the work has taken these seconds."""
        left = min(seconds * (1 / share - 1) if share else math.inf, most_seconds_left)
        self.show(f"{share:.0%}: {text}" + (f", about {left:,.0f} s left" if left < math.inf else ""))

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)

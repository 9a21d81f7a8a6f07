"""The limits of a run, as the user gives them. The extension applies them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from libmatching import _core
from libmatching._base import _arguments
from libmatching._experiment._counts import Counts

MOST_SHOTS = 1 << 63
_FOREVER = 1e30  # In seconds. A run that only Ctrl-C can end is allowed, if it is asked for with max_seconds.
OUT_OF_TIME = "The run stopped before it reached the precision that was asked for."
OUT_OF_TIME_TO_LOAD = "The run stopped before it had loaded the model, so nothing was measured."
CANNOT_FAIL = "No shot can fail"  # It starts the extension's caveat too.

# Direct sampling is hopeless if, after the first of these times, it looks like taking longer than the second.
_TRIAL_SECONDS = 30
_HOPELESS_SECONDS = 3000


def cannot_fail(reason: str) -> str:
    return f"{CANNOT_FAIL}, since {reason}."


def is_hopeless(seconds: float, share_done: float) -> bool:
    """For direct sampling that splitting cannot take over from."""
    return seconds > max(_TRIAL_SECONDS, share_done * _HOPELESS_SECONDS)


class Goal(NamedTuple):
    """It stops at the first limit that it meets. One that was not given is infinite."""

    shots: float = math.inf
    max_errors: float = math.inf
    max_seconds: float = math.inf
    precision: float | None = None
    splitting: bool | None = False

    @staticmethod
    def of(shots: Any, max_errors: Any, precision: Any, splitting: Any, max_seconds: Any = None) -> Goal:
        splitting = None if splitting is None else _arguments.flag(splitting, "splitting")
        counts = shots is not None or max_errors is not None
        if splitting and counts:
            raise ValueError("splitting counts no shots or errors; stop it with precision or max_seconds")
        if splitting and precision is None:
            precision = 0.1
        if precision is not None and not 0 < (precision := _arguments.real(precision, "precision")) < 1:
            raise ValueError(f"precision is a relative error between 0 and 1, such as 0.1, but is {precision}")
        if max_seconds is not None and not (max_seconds := _arguments.real(max_seconds, "max_seconds")) > 0:
            raise ValueError(f"max_seconds must be above 0, but is {max_seconds}")
        if not counts and precision is None and max_seconds is None:
            raise ValueError("say when to stop: give shots, max_errors or precision")
        return Goal(
            math.inf if shots is None else _arguments.positive(shots, "shots"),
            math.inf if max_errors is None else _arguments.positive(max_errors, "max_errors"),
            max_seconds or math.inf,
            precision,
            False if counts or precision is None else splitting,
        )

    def share_of_precision(self, counts: Counts) -> float:
        """How far direct sampling has come towards it: 1 or more once it is reached."""
        return _core.share_of_precision(counts.errors, counts.shots - counts.discards, self.precision or 0)

    def limits(self, seed: int, threads: int = 1, seconds_spent: float = 0) -> _core.Limits:
        shots, errors = (None if each == math.inf else int(min(each, MOST_SHOTS)) for each in self[:2])
        left = min(max(self.max_seconds - seconds_spent, 0), _FOREVER)
        return self.precision or 0, left, self.splitting, seed, threads, shots, errors

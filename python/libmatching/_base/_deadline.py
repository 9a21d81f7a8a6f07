"""A limit on the time that loading may take. The extension's long tasks heed it as they do Ctrl-C."""

import contextlib
import math
from collections.abc import Iterator

from libmatching import _core


@contextlib.contextmanager
def giving_up_after(seconds: float) -> Iterator[None]:
    """The block is left silently once it is found to have taken longer. The limit is this thread's."""
    _core.set_seconds_left(seconds)
    try:
        yield
    except TimeoutError:
        if _core.seconds_left() > 0:  # Then it is from the user's own code.
            raise
    finally:
        _core.set_seconds_left(math.inf)


def seconds_left() -> float:
    """Raises `TimeoutError` if there are none."""
    if (left := _core.seconds_left()) <= 0:
        raise TimeoutError("max_seconds have passed")
    return left

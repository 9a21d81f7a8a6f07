"""Checks on scalar arguments and keywords, and warnings about them."""

import contextlib
import contextvars
import difflib
import inspect
import operator
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from libmatching import _core
from libmatching._base._types import Indices

T = TypeVar("T")

_MERGES = {merge.name.lower().replace("_", "-"): merge for merge in _core.Merge}
_said: contextvars.ContextVar[list[str]] = contextvars.ContextVar("said")
_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


@contextlib.contextmanager
def recording_warnings() -> Iterator[list[str]]:
    """The list gets what this thread warns of meanwhile, whatever the user's filters then do with it."""
    said: list[str] = []
    token = _said.set(said)
    try:
        yield said
    finally:
        _said.reset(token)


def warn(text: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside this package."""
    _said.get([]).append(text)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def warn_unknown(keywords: dict[str, Any], function: Callable[..., Any], also_known: Iterable[str] = ()) -> None:
    """Warn about keywords that are left over. Other packages forward their own, so they are no error."""
    for keyword in keywords:
        known = {*inspect.signature(function).parameters, *also_known} - {"self", "kwargs", keyword}
        nearest = difflib.get_close_matches(keyword, sorted(known), n=1, cutoff=0)[0]
        name = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]
        warn(f"{name} ignores the unknown keyword '{keyword}'; the nearest known one is '{nearest}'")


def or_old_name(value: T, name: str, keywords: dict[str, Any], old_name: str) -> T:
    """`value`, or what `keywords` has under its old name, which is then removed from them."""
    old_value: T | None = keywords.pop(old_name, None)
    if old_value is None:
        return value
    if value is not None:
        raise ValueError(f"{old_name} is the old name of {name}; give only one of them")
    return old_value


def flag(value: Any, name: str) -> bool:
    """Any text but "" would be true, "False" too."""
    if isinstance(value, str | bytes):
        raise TypeError(f"{name} must be True or False, not the text {value!r}")
    return bool(value)


def integer(value: Any, name: str) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None


def natural(value: Any, name: str, limit: int, *, if_negative: type[Exception] = TypeError) -> int:
    """An integer from 0 to `limit`. For a negative one PyMatching mostly raises `TypeError`, and so do we."""
    number = integer(value, name)
    if number < 0:
        raise if_negative(f"{name} must not be negative, but is {number}")
    if number > limit:
        raise ValueError(f"{name} is {number}, past the limit of {limit}")
    return number


def count(value: Any, name: str) -> int:
    """An integer, which may be written as a float such as 1e6."""
    return int(value) if isinstance(value, float) and value.is_integer() else integer(value, name)


def positive(value: Any, name: str) -> int:
    if (number := count(value, name)) < 1:
        raise ValueError(f"{name} must be at least 1, but is {value}")
    return number


def window_size(rounds: Any, name: str) -> int | None:
    return None if rounds is None else min(natural(rounds, name, 2**128, if_negative=ValueError), 2**62)


def postselected(values: Any, noun: str, size: int) -> Indices:
    """The distinct detectors or observables in a collection, ascending. It stops at the first past `size`."""
    if values is None:
        return np.empty(0, dtype=np.int64)
    if not isinstance(values, Iterable) or isinstance(values, str | bytes):
        raise TypeError(f"expected a collection of {noun} indices to post-select, not {values!r}")

    def checked(value: Any) -> int:
        if isinstance(value, bool | np.bool_):
            raise TypeError(f"post-selection takes {noun} indices, not a mask; pass np.flatnonzero(mask)")
        index = natural(value, f"a post-selected {noun}", 2**256, if_negative=ValueError)
        if index >= size:
            bound = "the limit is" if size in (_core.MAX_NODES, _core.MAX_FAULT_IDS) else "the model has"
            raise ValueError(f"cannot post-select {noun} {index}; {bound} {size}")
        return index

    if isinstance(values, range) and values:
        first, last = sorted([checked(values[0]), checked(values[-1])])
        return np.arange(first, last + 1, min(abs(values.step), size), dtype=np.int64)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iu" and len(values):
        checked(values.min()), checked(values.max())
    else:
        values = list(map(checked, values))
    is_listed = np.zeros(np.max(values, initial=0).astype(np.int64) + 1, dtype=np.bool_)
    is_listed[values] = True
    return np.flatnonzero(is_listed)


def node_id(value: Any, *, if_negative: type[Exception] = TypeError) -> int:
    return natural(value, "a node", _core.MAX_NODES - 1, if_negative=if_negative)


def real(value: Any, name: str) -> float:
    if not hasattr(value, "__float__") or isinstance(value, str):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def probability(value: Any) -> float:
    """An error probability, with -1 for an unknown one."""
    number = -1.0 if value is None else real(value, "error_probability")
    if not 0 <= number <= 1 and number != -1:
        warn(f"the error probability {number} is not between 0 and 1, and is stored as unknown")
    return number


def fault_id_list(fault_ids: Any) -> list[int]:
    """The fault ids in an int, a collection of ints, or -1 or None for none."""
    if fault_ids is None:
        return []
    if not isinstance(fault_ids, Iterable):
        fault_ids = () if integer(fault_ids, "a fault id") == -1 else (fault_ids,)
    return [natural(each, "a fault id", _core.MAX_FAULT_IDS - 1) for each in fault_ids]


def merge_named(strategy: str) -> _core.Merge:
    if strategy not in _MERGES:
        raise ValueError(f"unknown merge strategy {strategy!r}; choose from {', '.join(_MERGES)}")
    return _MERGES[strategy]

"""Tells custom decoders apart, so that the counts of two are not added up. Sweep files depend on every detail."""

from __future__ import annotations

import ast
import contextlib
import functools
import inspect
import os
import textwrap
import zlib
from typing import Any

import numpy as np

_DEPTH = 8  # Of nesting. An attribute's value is three levels below its object.


def _source_of(function: Any) -> str:
    """Without comments or layout. It is empty where Python has kept none."""
    try:
        return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(function))))
    except (OSError, TypeError, SyntaxError):
        return ""


def _parts_of(value: Any) -> Any:
    """What an object's behaviour depends on. Lists are left out, since most that a decoder holds are logs."""
    if isinstance(value, tuple):
        return value
    if isinstance(value, dict):
        return sorted((key, each) for key, each in value.items() if isinstance(key, str))
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if inspect.ismethod(value):
        return value.__func__, value.__self__
    if inspect.isfunction(value):
        cells = []
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # It is not yet set.
                cells.append(cell.cell_contents)
        return value.__qualname__, _source_of(value), value.__defaults__, value.__kwdefaults__, *cells
    if isinstance(value, os.PathLike):
        return (os.fspath(value),)
    if type(value).__module__.startswith(("random", "numpy.random")):  # Its state is no setting.
        return ()
    if inspect.ismodule(value) or inspect.isclass(value):
        return (value.__name__,)
    if getattr(type(value), "__getstate__", None) is not getattr(object, "__getstate__", None):
        with contextlib.suppress(Exception):  # It refuses to be pickled.
            return (value.__getstate__(),)
    return (getattr(value, "__dict__", None),)


def _described(value: Any, depth: int) -> Any:
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, bytes) or (isinstance(value, np.ndarray) and not value.dtype.hasobject):
        return zlib.crc32(value if isinstance(value, bytes) else value.tobytes())
    return type(value).__name__, [_described(each, depth - 1) for each in (_parts_of(value) if depth else ())]


def digest_of(decoder: Any) -> str:
    """Of its class or its source, and the numbers, text and arrays that it holds."""
    return f"{zlib.crc32(ascii(_described(decoder, _DEPTH)).encode()):08x}"

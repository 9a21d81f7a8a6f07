"""Refuses points that no decoder could hold, before time and memory go into building them."""

from __future__ import annotations

from collections.abc import Callable

from libmatching import _core

# The shape of each built-in code's check matrix, from its size.
SHAPES: dict[str, Callable[[int], tuple[int, int]]] = {
    "repetition": lambda d: (d - 1, d),
    "toric": lambda d: (d * d, 2 * d * d),
    "planar": lambda d: (d * (d - 1), d * d + (d - 1) ** 2),
    "rotated": lambda d: ((d * d - 1) // 2, d * d),
}


def check_detectors(what: str, detectors: int) -> None:
    if detectors > _core.MAX_NODES:
        raise ValueError(f"{what} has {detectors:,} detectors, past the limit of {_core.MAX_NODES:,}")


def check_code(size: int | None, shape: tuple[int, int], rounds: int) -> None:
    checks, qubits = shape
    what = "the code" + ("" if size is None else f" of size {size}") + (" with its noisy rounds" if rounds > 1 else "")
    check_detectors(what, checks * rounds)
    if (edges := qubits * rounds + checks * (rounds - 1)) > _core.MAX_EDGES:
        raise ValueError(f"{what} has {edges:,} edges, past the limit of {_core.MAX_EDGES:,}")

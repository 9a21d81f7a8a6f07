"""Check and logical matrices of standard codes, for one type of error."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from libmatching import _core
from libmatching._base import _arguments
from libmatching._base._matrices import Columns, columns_of

if TYPE_CHECKING:
    from scipy.sparse import csc_matrix

__all__ = ["Code", "planar_code", "repetition_code", "rotated_code", "toric_code", "with_noisy_rounds"]


class Code(NamedTuple):
    """Two sparse binary matrices with a column for each qubit."""

    checks: csc_matrix[np.uint8]
    """An error `e` has the syndrome `checks @ e % 2`."""
    logicals: csc_matrix[np.uint8]
    """It flips the logical observables `logicals @ e % 2`."""


def _matrix(rows: Sequence[Iterable[int]], num_qubits: int) -> csc_matrix[np.uint8]:
    from scipy.sparse import csc_matrix

    ones = np.array([(row, qubit) for row, qubits in enumerate(rows) for qubit in qubits]).T
    return csc_matrix((np.ones(ones.shape[1], dtype=np.uint8), (ones[0], ones[1])), shape=(len(rows), num_qubits))


def _code(checks: Sequence[Iterable[int]], logicals: Sequence[Iterable[int]], num_qubits: int) -> Code:
    return Code(_matrix(checks, num_qubits), _matrix(logicals, num_qubits))


def _checked(distance: int, limit: int = 4096) -> int:
    if _arguments.natural(distance, "the distance", limit, if_negative=ValueError) < 2:
        raise ValueError(f"the distance must be at least 2, but is {distance}")
    return int(distance)


def repetition_code(distance: int) -> Code:
    """A line of `distance` qubits, with a check on each neighbouring pair."""
    d = _checked(distance, limit=4096**2)
    return _code([(i, i + 1) for i in range(d - 1)], [[0]], d)


def toric_code(distance: int) -> Code:
    """A square lattice on a torus: `distance**2` checks, twice as many qubits, and two logicals."""
    d = _checked(distance)

    def across(row: int, column: int) -> int:
        return row * d + column % d

    def down(row: int, column: int) -> int:
        return d * d + row % d * d + column

    checks = [(across(r, c - 1), across(r, c), down(r - 1, c), down(r, c)) for r in range(d) for c in range(d)]
    return _code(checks, [[across(r, 0) for r in range(d)], [down(0, c) for c in range(d)]], 2 * d * d)


def planar_code(distance: int) -> Code:
    """The unrotated surface code: `distance**2 + (distance - 1)**2` qubits, with boundaries left and right."""
    d = _checked(distance)
    checks = [
        [r * d + c, r * d + c + 1, *(d * d + gap * (d - 1) + c for gap in (r - 1, r) if 0 <= gap < d - 1)]
        for r in range(d)
        for c in range(d - 1)
    ]
    return _code(checks, [range(0, d * d, d)], d * d + (d - 1) ** 2)


def rotated_code(distance: int) -> Code:
    """The rotated surface code: a square of `distance**2` qubits, with checks on alternate faces."""
    d = _checked(distance)
    checks = [
        [row * d + column for row in (r, r + 1) if 0 <= row < d for column in (c, c + 1)]
        for r in range(-1, d)
        for c in range(d - 1)
        if (r + c) % 2 == 0
    ]
    return _code(checks, [range(0, d * d, d)], d * d)


def with_noisy_rounds(code: Code, rounds: int) -> Code:
    """The code over `rounds` rounds of measurement, all noisy but the last.

    Its checks are the differences between consecutive rounds, round by round. Its columns are each qubit in each
    round, and then each measurement that may be wrong.
    """
    if _arguments.integer(rounds, "rounds") < 1:
        raise ValueError(f"rounds must be at least 1, but is {rounds}")
    checks, logicals = columns_of(code[0], "check matrix"), columns_of(code[1], "logical matrix")
    matrices = _core.with_noisy_rounds(checks, logicals, _arguments.natural(rounds, "rounds", _core.MAX_NODES))
    return Code(*(Columns(*matrix).to_scipy() for matrix in matrices))


_BY_NAME = {
    "repetition": repetition_code,
    "toric": toric_code,
    "planar": planar_code,
    "rotated": rotated_code,
}

"""A batch's `error_probabilities`, as the extension takes them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from libmatching._base import _shots
from libmatching._base._types import Reals

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from libmatching import _core


class Columns(NamedTuple):
    """The probabilities of the same few errors in every shot."""

    rows: Reals
    errors: NDArray[np.uint32]


def arrays_of(given: Any, num_shots: int | None, num_errors: int) -> _core._ProbabilityArrays:
    """`num_shots` is None for a single shot, whose row may be flat. The extension checks the values."""
    if isinstance(given, Columns):
        return given.rows.reshape(-1), given.errors, None
    is_sparse = hasattr(given, "tocsr")
    rows: Any = given if is_sparse else _shots.as_reals(given, "error_probabilities")
    wanted = (1 if num_shots is None else num_shots, num_errors)
    if rows.shape != wanted and not (num_shots is None and rows.shape == wanted[1:]):
        each = (
            "each of the model's errors"
            if num_shots is None
            else "each shot, and a column for each of the model's errors"
        )
        raise ValueError(
            f"error_probabilities has shape {rows.shape}, but must have shape {wanted[num_shots is None :]}: "
            f"{'an entry' if num_shots is None else 'a row'} for {each}"
        )
    if not is_sparse:
        return rows.reshape(-1), None, None
    if rows.format in ("bsr", "dia"):
        raise ValueError(f"a matrix of format {rows.format} cannot tell an absent entry from 0; give a CSR or COO one")
    matrix = rows.reshape(wanted).tocsr()
    # SciPy adds up the entries of one place.
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    values = _shots.as_reals(matrix.data, "error_probabilities")
    return values, np.ascontiguousarray(matrix.indices, np.uint32), np.ascontiguousarray(matrix.indptr, np.int64)

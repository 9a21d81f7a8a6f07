"""Checks and conversions for binary matrices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from libmatching._base._types import Indices, Reals

if TYPE_CHECKING:
    from scipy.sparse import csc_matrix


class Columns(NamedTuple):
    """A binary matrix: column `j` has its ones in `rows[starts[j]:starts[j + 1]]`."""

    num_rows: int
    starts: Indices
    rows: Indices

    @property
    def num_columns(self) -> int:
        return len(self.starts) - 1

    def to_scipy(self) -> csc_matrix[np.uint8]:
        from scipy.sparse import csc_matrix

        ones = np.ones(len(self.rows), dtype=np.uint8)
        return csc_matrix((ones, self.rows, self.starts), shape=(self.num_rows, self.num_columns))


def columns_of(matrix: Any, name: str) -> Columns:
    """Check and convert a dense or SciPy sparse matrix, leaving the caller's as it is."""
    if hasattr(matrix, "tocsc"):
        sparse = matrix.tocsc()
        if not (sparse.has_canonical_format and sparse.data.all()):
            sparse = sparse.copy()
            sparse.sum_duplicates()
            sparse.eliminate_zeros()
        num_rows, starts, rows, values = sparse.shape[0], sparse.indptr, sparse.indices, sparse.data
    else:
        dense = np.atleast_2d(np.asarray(matrix))
        if dense.ndim != 2 or dense.dtype.kind not in "biuf":
            raise ValueError(
                f"the {name} must be a 2D array of 0s and 1s or a SciPy sparse matrix, not {type(matrix).__name__} "
                f"of shape {dense.shape} and type {dense.dtype}"
            )
        columns, rows = np.nonzero(dense.T)
        num_rows, values = len(dense), dense[rows, columns]
        starts = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    if not (values == 1).all():
        at = np.argmax(values != 1)
        column = np.searchsorted(starts, at, side="right") - 1
        raise ValueError(f"entry ({rows[at]}, {column}) of the {name} is {values[at]}, not 0 or 1; reduce it with % 2")
    return Columns(num_rows, np.ascontiguousarray(starts, np.int64), np.ascontiguousarray(rows, np.int64))


def one_each(values: Any, name: str, count: int, unit: str) -> Reals | None:
    if values is None:
        return None
    try:
        array = np.asarray(values, dtype=np.float64)
    except ValueError as error:
        raise ValueError(f"{name} must be a number or an array of numbers: {error}") from None
    if array.ndim == 0:
        return np.full(count, array)
    if array.size != count or max(array.shape) < count:
        raise ValueError(f"{name} has shape {array.shape}, but the check matrix has {count} {unit}s")
    return np.ascontiguousarray(array.ravel())

"""Graphs from check matrices, and back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from libmatching import _arguments, _core
from libmatching._types import Indices, Reals

if TYPE_CHECKING:
    from numpy.typing import NDArray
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


def _one_each(values: Any, name: str, count: int, unit: str) -> Reals | None:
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


def _probabilities(values: Any, name: str, count: int, unit: str) -> Reals | None:
    array = _one_each(values, name, count, unit)
    if array is not None:
        for value in array[~((array >= 0) & (array <= 1) | (array == -1))][:1]:
            _arguments.probability(value)
    return array


def _warn_if_probabilities_go_unused(*probabilities: Reals | None) -> None:
    given = [array[array != -1] for array in probabilities if array is not None]
    if given and len(np.unique(np.concatenate(given))) > 1:
        _arguments.warn(
            "error probabilities are used to sample noise, not to decode, so every edge has weight 1; "
            "to decode with them, also pass weights=np.log((1 - p) / p), and timelike_weights likewise"
        )


def graph_from_check_matrix(
    check_matrix: Any,
    *,
    weights: Any,
    error_probabilities: Any,
    repetitions: Any,
    timelike_weights: Any,
    measurement_error_probabilities: Any,
    faults_matrix: Any,
    merge_strategy: str,
    use_virtual_boundary_node: bool,
) -> _core.Graph:
    checks = columns_of(check_matrix, "check matrix")
    rounds = 1 if repetitions is None else _arguments.natural(repetitions, "repetitions", _core.MAX_NODES)
    if rounds <= 1:
        timelike_weights = measurement_error_probabilities = None
    per_column, per_row = (checks.num_columns, "column"), (checks.num_rows, "row")
    space = _probabilities(error_probabilities, "error_probabilities", *per_column)
    time = _probabilities(measurement_error_probabilities, "measurement_error_probabilities", *per_row)
    graph = _core.Graph.from_check_matrix(
        checks,
        None if faults_matrix is None else columns_of(faults_matrix, "faults matrix"),
        _one_each(weights, "weights", *per_column),
        space,
        _arguments.merge_named(merge_strategy),
        bool(use_virtual_boundary_node),
        rounds,
        _one_each(timelike_weights, "timelike_weights", *per_row),
        time,
    )
    if weights is None and timelike_weights is None:
        _warn_if_probabilities_go_unused(space, time)
    return graph


def detector_mask(graph: _core.Graph) -> NDArray[np.bool_]:
    """Whether each node is a detector. An extra last place is what the virtual boundary's -1 looks up."""
    mask = np.ones(graph.num_nodes + 1, dtype=bool)
    mask[[-1, *graph.boundary_nodes]] = False
    return mask


def graph_to_check_matrix(graph: _core.Graph) -> csc_matrix[np.uint8]:
    from scipy.sparse import csc_matrix

    is_detector = detector_mask(graph)
    ends = graph.ends(np.arange(graph.num_edges, dtype=np.int64))
    columns, sides = np.nonzero(is_detector[ends] & (ends[:, :1] != ends[:, 1:]))
    ones = np.ones(len(columns), dtype=np.uint8)
    return csc_matrix((ones, (ends[columns, sides], columns)), shape=(graph.detectors_end, graph.num_edges))

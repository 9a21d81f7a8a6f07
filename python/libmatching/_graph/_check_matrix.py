"""Graphs from check matrices, and back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments
from libmatching._base._matrices import columns_of, one_each
from libmatching._base._types import Reals

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csc_matrix


def _probabilities(values: Any, name: str, count: int, unit: str) -> Reals | None:
    array = one_each(values, name, count, unit)
    if array is not None:
        for value in array[~((array >= 0) & (array <= 1) | (array == -1))][:1]:
            _arguments.probability(value)
    return array


def _warn_if_probabilities_go_unused(*probabilities: Reals | None) -> None:
    given = [array[array != -1] for array in probabilities if array is not None]
    if given and len(np.unique(np.concatenate(given))) > 1:
        _arguments.warn(
            "error probabilities are used to sample noise, not to decode, so every edge has weight 1; "
            "to decode with them, also pass weights=np.log((1 - p) / p), and the same for timelike_weights"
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
        one_each(weights, "weights", *per_column),
        space,
        _arguments.merge_named(merge_strategy),
        _arguments.flag(use_virtual_boundary_node, "use_virtual_boundary_node"),
        rounds,
        one_each(timelike_weights, "timelike_weights", *per_row),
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

"""The lightest correction of a shot that flips an observable the other way."""

from __future__ import annotations

import numpy as np

from libmatching._base._errors import NoSolutionError
from libmatching._view._graph import EdgeArrays, components_of
from libmatching.matching import Matching


def other_correction(graph: EdgeArrays, correction: list[int], observable: int) -> list[int] | None:
    """Its edges, by the graph's own weights. None if there is none, or if a cycle of edges flips the observable."""
    from scipy.sparse import csc_matrix

    size, (u, v) = graph.num_nodes, graph.ends.T
    flips = np.isin(np.arange(len(u)), [edge for edge, ids in graph.observables.items() if observable in ids])
    # In two copies of the graph, between which the edges that flip it cross, a node's side follows from its component.
    inner = v >= 0
    crossed = np.r_[np.c_[2 * u, 2 * v + flips][inner], np.c_[2 * u + 1, 2 * v + 1 - flips][inner]]
    first, second = components_of(2 * size, crossed).reshape(-1, 2).T
    if (first == second).any():
        return None
    # One more detector, on the edges to one of the two boundaries, then fixes the class.
    far = np.where(inner, v, np.where(flips != (first > second)[u], size, -1))
    rows, columns = np.r_[u, far[far >= 0]], np.r_[np.arange(len(u)), np.flatnonzero(far >= 0)]
    checks = csc_matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape=(size + 1, len(u)))
    syndrome = np.asarray(checks[:, correction].sum(axis=1)).ravel() % 2
    syndrome[size] ^= 1
    try:
        return list(np.flatnonzero(Matching(checks, graph.weights).decode(syndrome)).tolist())
    except NoSolutionError:
        return None

"""A matching graph as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching._base._types import Indices

if TYPE_CHECKING:
    from libmatching import _core


def components_of(num_nodes: int, ends: Indices) -> Indices:
    """By node: the number of its component. An end of -1 is the boundary, which joins nothing."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(adjacency(num_nodes, ends), directed=False)[1], dtype=np.int64)


def adjacency(num_nodes: int, ends: Indices) -> Any:
    from scipy.sparse import csr_matrix

    u, v = ends[ends[:, 1] >= 0].T
    return csr_matrix((np.ones(2 * len(u)), (np.r_[u, v], np.r_[v, u])), shape=(num_nodes, num_nodes))


class EdgeArrays:
    """Those of a graph that was loaded from a model."""

    def __init__(self, graph: _core.Graph) -> None:
        self.num_nodes = graph.num_nodes
        self.ends = graph.ends(np.arange(graph.num_edges, dtype=np.int64))
        data = [graph.edge(index)[2] for index in range(graph.num_edges)]
        self.probabilities: list[float] = [each["error_probability"] for each in data]
        self.weights: list[float] = [each["weight"] for each in data]
        self.observables = {index: frozenset(each["fault_ids"]) for index, each in enumerate(data) if each["fault_ids"]}
        self.components = components_of(self.num_nodes, self.ends)
        # By node: whether some edge of its component flips an observable.
        self.is_observed = np.isin(self.components, self.components[self.ends[list(self.observables), 0]])

    def flips(self, edge: int) -> frozenset[int]:
        return self.observables.get(edge, frozenset())

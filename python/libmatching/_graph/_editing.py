"""The part of `Matching` that edits and inspects its graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _random
from libmatching._base._types import Bits
from libmatching._graph import _check_matrix, _graph_libraries

if TYPE_CHECKING:
    import networkx as nx
    import rustworkx as rx
    from scipy.sparse import csc_matrix


class Editing:
    _graph: _core.Graph

    def add_edge(
        self,
        node1: int,
        node2: int,
        fault_ids: int | Iterable[int] | None = None,
        weight: float = 1.0,
        error_probability: float | None = None,
        *,
        merge_strategy: str = "disallow",
        **kwargs: Any,
    ) -> None:
        """Add an edge between two nodes, which are created if need be.

        Args:
            node1: One end.
            node2: The other end.
            fault_ids: The bits of the prediction that the edge flips. Its old name is `qubit_id`.
            weight: Usually `log((1 - p) / p)`. It may be zero, negative or infinite.
            error_probability: Used by `add_noise`, never to decode.
            merge_strategy: What to do if the nodes already have an edge. `"disallow"` raises `ValueError`.
                `"independent"` combines the two as independent errors, keeping the likelier fault ids.
                `"smallest-weight"`, `"keep-original"` and `"replace"` keep one of them.

        Example:
            >>> matching = libmatching.Matching()
            >>> matching.add_edge(0, 1, fault_ids=0, weight=2.5)
            >>> matching.decode([1, 1], return_weight=True)
            (array([1], dtype=uint8), 2.5)
        """
        fault_ids = _arguments.or_old_name(fault_ids, "fault_ids", kwargs, "qubit_id")
        _arguments.warn_unknown(kwargs, Editing.add_edge)
        far_end = _arguments.node_id(node2, if_negative=ValueError)
        self._add_edge(node1, far_end, fault_ids, weight, error_probability, merge_strategy)

    def add_boundary_edge(
        self,
        node: int,
        fault_ids: int | Iterable[int] | None = None,
        weight: float = 1.0,
        error_probability: float | None = None,
        *,
        merge_strategy: str = "disallow",
        **kwargs: Any,
    ) -> None:
        """Add an edge from `node` to the virtual boundary. The other arguments are those of `add_edge`."""
        fault_ids = _arguments.or_old_name(fault_ids, "fault_ids", kwargs, "qubit_id")
        _arguments.warn_unknown(kwargs, Editing.add_boundary_edge)
        self._add_edge(node, None, fault_ids, weight, error_probability, merge_strategy)

    def _add_edge(self, u: Any, v: int | None, fault_ids: Any, weight: Any, probability: Any, merge: str) -> None:
        self._graph.add_edge(
            _arguments.node_id(u, if_negative=ValueError),
            v,
            _arguments.real(weight, "weight"),
            _arguments.fault_id_list(fault_ids),
            _arguments.probability(probability),
            _arguments.merge_named(merge),
        )

    def set_boundary_nodes(self, nodes: Iterable[int]) -> None:
        """Make exactly these nodes part of the boundary. Their syndrome bits are ignored."""
        self._graph.set_boundary_nodes([_arguments.node_id(node) for node in nodes])

    def ensure_num_fault_ids(self, min_num_fault_ids: int) -> None:
        """Make predictions at least this long."""
        self._graph.ensure_num_fault_ids(
            _arguments.natural(min_num_fault_ids, "min_num_fault_ids", _core.MAX_FAULT_IDS)
        )

    @property
    def boundary(self) -> set[int]:
        """A copy of the set of boundary nodes."""
        return self._graph.boundary_nodes

    @property
    def num_nodes(self) -> int:
        """The number of nodes, boundary nodes included."""
        return self._graph.num_nodes

    @property
    def num_edges(self) -> int:
        """The number of edges, after merges."""
        return self._graph.num_edges

    @property
    def num_detectors(self) -> int:
        """The number of nodes that are not boundary nodes."""
        return self._graph.num_detectors

    @property
    def num_fault_ids(self) -> int:
        """The length of a prediction."""
        return self._graph.num_fault_ids

    @property
    def num_observables(self) -> int:
        """The same as `num_fault_ids`."""
        return self._graph.num_fault_ids

    @property
    def num_qubits(self) -> int:
        """The old name of `num_fault_ids`."""
        return self._graph.num_fault_ids

    def edges(self) -> list[tuple[int, int | None, dict[str, Any]]]:
        """Each edge as `(u, v, data)`, in the order they were added.

        `v` is None for the virtual boundary. `data` has `fault_ids`, `weight` and `error_probability`, which is
        -1 if unknown.
        """
        return list(map(self._graph.edge, range(self._graph.num_edges)))

    def _find_edge(self, *nodes: Any) -> int | None:
        ends = [_arguments.natural(node, "a node", 2**64) for node in nodes]
        if max(ends) >= self._graph.num_nodes:
            return None
        return self._graph.find_edge(ends[0], ends[1] if len(ends) == 2 else None)

    def _edge_data(self, index: int | None, description: str) -> dict[str, Any]:
        if index is None:
            raise ValueError(f"the graph has no edge {description}")
        return self._graph.edge(index)[2]

    def has_edge(self, node1: int, node2: int) -> bool:
        """Whether an edge joins the two nodes."""
        return self._find_edge(node1, node2) is not None

    def has_boundary_edge(self, node: int) -> bool:
        """Whether an edge joins `node` to the virtual boundary."""
        return self._find_edge(node) is not None

    def get_edge_data(self, node1: int, node2: int) -> dict[str, Any]:
        """The data of an edge, as in `edges`. Raises `ValueError` if there is none."""
        return self._edge_data(self._find_edge(node1, node2), f"({node1}, {node2})")

    def get_boundary_edge_data(self, node: int) -> dict[str, Any]:
        """The data of an edge to the virtual boundary, as in `edges`. Raises `ValueError` if there is none."""
        return self._edge_data(self._find_edge(node), f"({node}, boundary)")

    def edge_index(self, u: int, v: int | None = None) -> int:
        """The place of an edge in `edges()`. Raises `ValueError` if there is none.

        A `v` of None or -1 is the virtual boundary or, if `u` has no edge to that, a boundary node.
        """
        far_end = None if v is None or v == -1 else _arguments.node_id(v, if_negative=ValueError)
        return self._graph.edge_index(_arguments.node_id(u, if_negative=ValueError), far_end)

    def to_check_matrix(self) -> csc_matrix[np.uint8]:
        """The sparse matrix whose column `i` is the syndrome of edge `i`.

        Row `j` is node `j`. Boundary nodes have empty rows, or none if they come after every detector.
        """
        return _check_matrix.graph_to_check_matrix(self._graph)

    def to_networkx(self) -> nx.Graph[int]:
        """The graph for NetworkX. The virtual boundary, if it is used, becomes boundary node `num_nodes`."""
        return _graph_libraries.to_networkx(self._graph)

    def to_rustworkx(self) -> rx.PyGraph[Any, Any]:
        """The graph for rustworkx, laid out as by `to_networkx`."""
        return _graph_libraries.to_rustworkx(self._graph)

    def to_retworkx(self) -> rx.PyGraph[Any, Any]:
        """The old name of `to_rustworkx`."""
        _arguments.warn("to_retworkx is the old name of to_rustworkx", DeprecationWarning)
        return self.to_rustworkx()

    def add_noise(self, *, seed: int | None = None) -> tuple[Bits, Bits] | None:
        """Flip each edge with its error probability.

        Args:
            seed: Fixes this one sample. Without it, the sample follows `set_seed`.

        Returns:
            The flipped fault ids, and the syndrome with a bit for each node. None if an edge has no probability.
        """
        sample = self._graph.sample(_random.sampler_seed(seed))
        if sample is None:
            return None
        syndrome, faults = sample
        return (
            np.unpackbits(faults[0], count=self.num_fault_ids, bitorder="little"),
            np.unpackbits(syndrome[0], count=self.num_nodes, bitorder="little"),
        )

"""Graphs from NetworkX and rustworkx, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from libmatching import _core
from libmatching._base import _arguments, _extras

if TYPE_CHECKING:
    import networkx as nx
    import rustworkx as rx


def _node(label: Any) -> int:
    try:
        number = int(label)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"nodes must be integers, not {label!r}; see networkx.convert_node_labels_to_integers"
        ) from None
    if not isinstance(label, str) and number != label:
        raise ValueError(f"nodes must be integers, not {label!r}")
    return _arguments.node_id(number, if_negative=ValueError)


def _attributes(data: Any, owner: str) -> Mapping[str, Any]:
    if data is not None and not isinstance(data, Mapping):
        raise TypeError(f"the data of {owner} must be a dict of attributes or None, not {data!r}")
    return data or {}


def _build(
    nodes: Iterable[tuple[Any, Any]], edges: Iterable[tuple[Any, Any, Any]], min_num_fault_ids: int | None
) -> _core.Graph:
    graph = _core.Graph()
    is_boundary = {_node(label): _attributes(data, "a node").get("is_boundary", False) for label, data in nodes}
    graph.ensure_num_nodes(max(is_boundary, default=-1) + 1)
    graph.set_boundary_nodes([node for node, flag in is_boundary.items() if flag])
    graph.ensure_num_fault_ids(_arguments.natural(min_num_fault_ids or 0, "min_num_fault_ids", _core.MAX_FAULT_IDS))
    for u, v, data in edges:
        attributes = dict(_attributes(data, "an edge"))
        graph.add_edge(
            _node(u),
            _node(v),
            _arguments.real(attributes.get("weight", 1.0), "weight"),
            _arguments.fault_id_list(
                _arguments.or_old_name(attributes.get("fault_ids"), "fault_ids", attributes, "qubit_id")
            ),
            _arguments.probability(attributes.get("error_probability")),
            _core.Merge.SMALLEST_WEIGHT,
        )
    return graph


def is_networkx(value: object) -> bool:
    return _extras.is_instance(value, "networkx", "Graph")


def is_rustworkx(value: object) -> bool:
    return _extras.is_instance(value, "rustworkx", "PyGraph")


def from_networkx(source: nx.Graph[Any], min_num_fault_ids: int | None) -> _core.Graph:
    if not is_networkx(source):
        raise TypeError(f"expected a networkx.Graph, not {type(source).__name__}")
    return _build(source.nodes(data=True), source.edges(data=True), min_num_fault_ids)


def from_rustworkx(source: rx.PyGraph[Any, Any], min_num_fault_ids: int | None) -> _core.Graph:
    if not is_rustworkx(source):
        raise TypeError(f"expected a rustworkx.PyGraph, not {type(source).__name__}")
    nodes = ((index, source[index]) for index in source.node_indices())
    return _build(nodes, source.weighted_edge_list(), min_num_fault_ids)


def _export(graph: _core.Graph) -> tuple[list[dict[str, bool]], list[tuple[int, int, dict[str, Any]]]]:
    """Node and edge data, in which the virtual boundary, if it is used, is one more boundary node."""
    boundary, virtual = graph.boundary_nodes, graph.num_nodes
    edges = [(u, virtual if v is None else v, data) for u, v, data in map(graph.edge, range(graph.num_edges))]
    nodes = [{"is_boundary": node in boundary} for node in range(virtual)]
    if any(v == virtual for _, v, _ in edges):
        nodes.append({"is_boundary": True})
    return nodes, edges


def to_networkx(graph: _core.Graph) -> nx.Graph[int]:
    _extras.require("networkx", "to_networkx")
    import networkx as nx

    nodes, edges = _export(graph)
    result: nx.Graph[int] = nx.Graph()
    result.add_edges_from(edges)
    result.add_nodes_from(enumerate(nodes))
    return result


def to_rustworkx(graph: _core.Graph) -> rx.PyGraph[Any, Any]:
    _extras.require("rustworkx", "to_rustworkx")
    import rustworkx as rx

    nodes, edges = _export(graph)
    result: rx.PyGraph[Any, Any] = rx.PyGraph(multigraph=False)
    result.add_nodes_from(nodes)
    result.add_edges_from(edges)
    return result

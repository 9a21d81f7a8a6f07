"""Pictures of matching graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _extras
from libmatching._base._types import Indices, Reals
from libmatching._graph._check_matrix import detector_mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELLED_NODES = 60
_MAX_NODES_FOR_SPRINGS = 500
_TIME_DIRECTION = np.array([0.21, 0.13])  # How far a unit of the third coordinate moves a node.


def _projected(coordinates: Reals, num_nodes: int) -> Reals:
    """Coordinates on the page, NaN for nodes that have none."""
    points = np.full((num_nodes, 2), np.nan)
    known = np.flatnonzero(~np.isnan(coordinates[:, 0]))
    filled = np.nan_to_num(coordinates[known])
    points[known] = filled[:, :2] + filled[:, 2:] * _TIME_DIRECTION
    return points


def _laid_out(detectors: Indices, inner_ends: Indices) -> Reals:
    """Places for the detectors, with each component beside the last."""
    _extras.require("networkx", "drawing a graph that has no coordinates")
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(detectors.tolist())
    graph.add_edges_from(inner_ends.tolist())
    places: dict[int, Any] = {}
    left = 0.0
    for nodes in nx.connected_components(graph):
        part = graph.subgraph(nodes)
        layout = nx.spectral_layout(part)
        if len(nodes) <= _MAX_NODES_FOR_SPRINGS:
            # The circle parts nodes that the spectral layout puts on one spot.
            circle = nx.circular_layout(part, scale=0.05)
            layout = nx.kamada_kawai_layout(part, pos={node: layout[node] + circle[node] for node in nodes})
        # Turn it so that the edges lie along the axes, as far as they can.
        spots = {node: complex(place[0], place[1]) for node, place in layout.items()}
        turn = np.exp(-0.25j * np.angle(sum((spots[u] - spots[v]) ** 4 for u, v in part.edges)))
        turned = np.array(list(spots.values())) * turn * np.sqrt(len(nodes)) / 2
        points = np.column_stack([turned.real, turned.imag])
        points[:, 0] += left - points[:, 0].min()
        left = points[:, 0].max() + 2
        places.update(zip(layout, points, strict=True))
    return np.array([places[node] for node in detectors.tolist()]).reshape(-1, 2)


def _outwards(points: Reals, inner_ends: Indices) -> Reals:
    """For each node, a step away from its neighbours, where its edge to the boundary can go."""
    steps = points[inner_ends[:, 0]] - points[inner_ends[:, 1]]
    away = np.zeros_like(points)
    np.add.at(away, inner_ends[:, 0], steps)
    np.add.at(away, inner_ends[:, 1], -steps)
    length = 0.7 * float(np.median(np.hypot(*steps.T))) if len(steps) else 0.7
    away[np.hypot(*away.T) < 0.2 * length] = (0, -1)
    return np.asarray(away / np.hypot(*away.T)[:, None] * length)


def draw(graph: _core.Graph, coordinates: Reals, ax: Axes | None, shot: tuple[Indices, Indices] | None) -> None:
    """Draw `graph`, and the defects and correction of `shot`. Each boundary edge gets a square of its own."""
    _extras.require("matplotlib", "drawing")
    from matplotlib import pyplot as plt
    from matplotlib.collections import LineCollection

    is_detector = detector_mask(graph)
    detectors = np.flatnonzero(is_detector)
    ends = graph.ends(np.arange(graph.num_edges, dtype=np.int64))
    ends = np.where(is_detector[ends[:, :1]], ends, ends[:, ::-1])
    shown, inner = is_detector[ends].T

    points = _projected(coordinates, graph.num_nodes)
    if np.isnan(points[detectors]).any():
        points[detectors] = _laid_out(detectors, ends[inner])
    starts = points[ends[:, 0]]
    stops = np.where(inner[:, None], points[ends[:, 1]], starts + _outwards(points, ends[inner])[ends[:, 0]])
    segments = np.stack([starts, stops], axis=1)

    ax = ax or plt.gca()
    labelled = len(detectors) <= _MAX_LABELLED_NODES
    size = 200 if labelled else max(2.0, 2000 / len(detectors))
    ax.add_collection(LineCollection(list(segments[shown]), colors="0.7", linewidths=0.8, zorder=1))
    outline: dict[str, Any] = {"facecolors": "white", "edgecolors": "0.25", "linewidths": 0.8, "zorder": 3}
    ax.scatter(points[detectors, 0], points[detectors, 1], s=size, label="detector", **outline)
    if (exits := shown & ~inner).any():
        ax.scatter(stops[exits, 0], stops[exits, 1], s=min(size, 40), marker="s", label="boundary", **outline)
    for node in detectors if labelled else ():
        ax.annotate(str(node), tuple(points[node]), ha="center", va="center", fontsize=7, zorder=5)
    if shot is not None:
        defects, correction = shot[0][is_detector[shot[0]]], shot[1][shown[shot[1]]]
        ax.add_collection(
            LineCollection(list(segments[correction]), colors="tab:red", linewidths=2.5, zorder=2, label="correction")
        )
        ax.scatter(
            points[defects, 0],
            points[defects, 1],
            s=max(3 * size, 130),
            marker="*",
            color="deepskyblue",
            zorder=4,
            label="defect",
        )
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=4,
            frameon=False,
            markerscale=0.5 if labelled else 1,
        )
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.set_axis_off()

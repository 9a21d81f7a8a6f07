"""A scene as one HTML page."""

from __future__ import annotations

import html
import json
import re
import string
from pathlib import Path
from typing import Any

import numpy as np

from libmatching._base._types import Indices, Reals
from libmatching._view._scene import Scene

_MOST_EDGES_AT_FIRST = 9_000  # Of the components that are shown.
_MOST_EDGES_IN_PAGE = 300_000
_MOST_COMPONENTS = 8  # The rest are hidden and shown as one.


def _busiest_layer(scene: Scene) -> int:
    """That of the logical path, or else with most of the errors, the defects or the failures."""
    first_ends, layers = scene.graph.ends[:, 0], scene.layout.layers
    if scene.path:
        return int(np.sort(layers[first_ends[scene.path]])[len(scene.path) // 2])
    for nodes in first_ends[scene.errors], np.array(scene.defects, dtype=np.int64):
        if len(nodes):
            return int(np.bincount(layers[nodes], 0.01 + scene.graph.is_observed[nodes]).argmax())
    if scene.shares:
        return int(np.bincount(layers[first_ends[list(scene.shares)]], list(scene.shares.values())).argmax())
    return 0


def _around(centre: int, sizes: Indices, most: int) -> tuple[int, int]:
    """The first and last of the layers around one whose sizes fit. There are at least three, if that many exist."""
    first, last, total = centre, centre, sizes[centre]
    while last - first + 1 < len(sizes):
        grows_up = first == 0 or (last + 1 < len(sizes) and last - centre <= centre - first)
        total += sizes[last + 1 if grows_up else first - 1]
        if total > most and last - first >= 2:
            break
        first, last = first - (not grows_up), last + grows_up
    return first, last


def _groups(scene: Scene) -> tuple[Indices, list[dict[str, Any]]]:
    """The checkbox of each node's component, and what each checkbox says."""
    graph = scene.graph
    sizes, observed = np.bincount(graph.components), np.bincount(graph.components, graph.is_observed) > 0
    ranks = np.argsort(np.lexsort((-sizes, ~observed)))
    count = min(int(np.count_nonzero(observed | (sizes > 1))), _MOST_COMPONENTS)
    group_of = np.minimum(ranks[graph.components], count)
    flipped: list[set[int]] = [set() for _ in range(group_of.max() + 1)]
    for edge, observables in graph.observables.items():
        flipped[group_of[graph.ends[edge, 0]]] |= observables
    groups = []
    for group, own in enumerate(flipped):
        facts = [f"{np.count_nonzero(group_of == group):,} detectors"]
        facts += [f"{np.count_nonzero(group_of[scene.defects] == group):,} fired"] * bool(scene.defects)
        facts += [f"L{index}" for index in sorted(own)[:4]] + ["…"] * (len(own) > 4)
        name = f"component {group + 1}" if group < count else "the rest"
        groups.append({"name": f"{name} ({', '.join(facts)})", "shown": bool(own) or not graph.observables})
    return group_of, groups


def _rounded(values: Reals) -> Any:
    return np.round(values, 3).tolist()


def _data_of(scene: Scene) -> dict[str, Any]:
    """What page.js reads. Nodes and edges are numbered among those in the page."""
    graph, layout, (group_of, groups) = scene.graph, scene.layout, _groups(scene)
    edge_layers, num_layers = layout.layers[graph.ends[:, 0]], len(layout.layer_names)
    is_shown = np.array([each["shown"] for each in groups])[group_of[graph.ends[:, 0]]]
    centre = _busiest_layer(scene)
    low, high = _around(centre, np.bincount(edge_layers, minlength=num_layers), _MOST_EDGES_IN_PAGE)
    first, last = _around(centre, np.bincount(edge_layers[is_shown], minlength=num_layers), _MOST_EDGES_AT_FIRST)
    for layer in layout.layers[[node for node in graph.ends[scene.path].ravel() if node >= 0]].tolist():
        first, last = min(first, layer), max(last, layer)

    is_kept = np.append((layout.layers >= low) & (layout.layers <= high), True)  # The last is for the boundary.
    nodes, edges = np.flatnonzero(is_kept[:-1]), np.flatnonzero(is_kept[graph.ends].all(axis=1))
    node_at = np.append(np.cumsum(is_kept[:-1]) - 1, -1)
    edge_at = {edge: place for place, edge in enumerate(edges.tolist())}
    coordinates = scene.coordinates[nodes].tolist() if len(scene.coordinates) else [[]] * len(nodes)
    return {
        "ids": nodes.tolist(),
        "points": _rounded(layout.points[nodes]),
        "exits": {int(node_at[u]): _rounded(layout.exits[u]) for u, v in graph.ends[edges].tolist() if v < 0},
        "coordinates": [", ".join(f"{value:g}" for value in row if value == value) for row in coordinates],
        "layers": layout.layers[nodes].tolist(),
        "colours": [scene.colours[node] for node in nodes] if scene.colours else [],
        "groupOf": group_of[nodes].tolist(),
        "groups": groups,
        "layerNames": layout.layer_names,
        "numDetectors": graph.num_nodes,
        "hasRounds": layout.has_rounds,
        "inPage": [low, high],
        "atFirst": [max(first, low), min(last, high)],
        "ends": node_at[graph.ends[edges]].tolist(),
        "probabilities": [float(f"{graph.probabilities[edge]:.3g}") for edge in edge_at],
        "flips": {edge_at[edge]: sorted(ids) for edge, ids in graph.observables.items() if edge in edge_at},
        "shares": {edge_at[edge]: float(f"{share:.3g}") for edge, share in scene.shares.items() if edge in edge_at},
        "defects": [int(node_at[node]) for node in scene.defects if is_kept[node]],
        **{
            name: [edge_at[edge] for edge in getattr(scene, name) if edge in edge_at]
            for name in ("correction", "errors", "path")
        },
    }


def _plotly_script() -> str:
    """From Plotly 6 on, it leaves `Plotly` as a function for page.js to call.

    Plotly catches exceptions as it starts. For each, a browser with its developer tools attached parses all the
    functions on the stack again, and the bundle's outer ones are megabytes long.
    """
    from plotly.offline import get_plotlyjs

    bundle: str = get_plotlyjs()  # type: ignore[no-untyped-call]
    return re.sub(r"(\}\);return [\w$]+)\(\)(;\}\)\(\);\n)", r"\1\2", bundle)


def page_of(scene: Scene, title: str) -> tuple[str, list[str]]:
    """The page, with Plotly in it, and the notes that it shows."""
    data, notes = _data_of(scene), list(scene.notes)
    what = "rounds" if scene.layout.has_rounds else "detectors"
    if data["atFirst"] != (everything := [0, len(data["layerNames"]) - 1]):
        where = "around the action" if scene.defects or scene.errors or scene.shares else "at the start"
        notes.append(f"The graph is large, so the page opens on the {what} {where}. Move the sliders for others.")
    if data["inPage"] != everything:
        notes.append(f"The page holds only the {what} near those: {len(data['ids']):,} of the detectors.")
    folder = Path(__file__).parent
    page = string.Template((folder / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        notes=html.escape(" ".join(notes)),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        plotly=_plotly_script(),
        script=(folder / "page.js").read_text("utf-8"),
    )
    return page, notes

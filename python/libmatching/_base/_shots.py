"""Checks and conversions for syndromes, per-shot weights, decoding options and results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments
from libmatching._base._types import Bits, Decoded, DecodedBatch, Indices, Reals

if TYPE_CHECKING:
    from numpy.typing import NDArray

BYTE = np.dtype(np.uint8)
_NO_ROWS = np.empty((0, 3))


def _numbers(values: Any, name: str) -> NDArray[Any]:
    if values is None:
        raise TypeError(f"{name} must be an array, not None")
    array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    if array.dtype.kind in "biuf":
        return array
    try:
        if array.dtype.kind == "O":
            return array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be an array of numbers, not {type(values).__name__} of type {array.dtype}")


def as_reals(values: Any, name: str) -> Reals:
    return np.asarray(_numbers(values, name), np.float64, order="C")


def as_bytes(values: Any, name: str, *, packed: bool = False) -> Bits:
    """An array as bytes, with no value changed on the way. The extension checks those that were bytes already."""
    if type(values) is np.ndarray and values.dtype is BYTE:
        return values
    array = _numbers(values, name)
    if array.dtype.kind == "b" or (array.dtype.itemsize == 1 and packed):
        return array.view(np.uint8)
    with np.errstate(invalid="ignore"):
        converted = array.astype(np.uint8)
    if (converted != array).any():
        at = tuple(int(i) for i in np.argwhere(converted != array)[0])
        expected = "a byte" if packed else "0 or 1; reduce it with % 2"
        raise ValueError(f"entry {at[0] if len(at) == 1 else at} of {name} is {array[at]}, not {expected}")
    return converted


def _hint(width: int, packed: bool, num_detectors: int, num_measurements: int | None) -> str:
    """What shots of the wrong width may be instead."""
    if width == (num_detectors if packed else (num_detectors + 7) // 8):
        if packed:
            return "; they look unpacked, so leave out bit_packed_shots=True"
        return "; they look bit-packed, so give them to decode_batch with bit_packed_shots=True"
    if num_measurements is not None and width in (num_measurements, (num_measurements + 7) // 8):
        return "; they look like the circuit's measurements, which Decoder.decode_measurements takes"
    return ""


def syndrome_of(
    values: Any, num_detectors: int, num_nodes: int, rounds: int = 1, num_measurements: int | None = None
) -> Bits:
    """One shot, given flat or as checks by rounds."""
    syndrome = as_bytes(values, "the syndrome")
    if not (1 <= syndrome.ndim <= 2 and num_detectors <= syndrome.size <= num_nodes):
        with_boundary = f" (or {num_nodes} with its boundary nodes)" if num_nodes > num_detectors else ""
        raise ValueError(
            f"the syndrome has shape {syndrome.shape}, but the graph has {num_detectors} detectors{with_boundary}"
            + _hint(syndrome.size, False, num_detectors, num_measurements).replace("they look", "its bits look")
        )
    if syndrome.ndim == 1:
        return np.ascontiguousarray(syndrome)
    if syndrome.shape[0] == rounds > 1 and syndrome.shape[1] not in (1, rounds):
        raise ValueError(f"the syndrome has shape {syndrome.shape}, but must be checks by rounds; transpose it")
    return syndrome.ravel(order="F")


def batch_of(values: Any, packed: bool, num_detectors: int, num_nodes: int, num_measurements: int | None) -> Bits:
    shots = as_bytes(values, "the shots", packed=packed)
    if shots.ndim != 2:
        raise ValueError(f"the shots must be a 2D array with a row for each, but have shape {shots.shape}")
    width, bits_each = shots.shape[1], 8 if packed else 1
    least, most = (-(-size // bits_each) for size in (num_detectors, num_nodes))
    if not least <= width <= most:
        raise ValueError(
            f"each shot has {width} {'bytes' if packed else 'entries'}, but the graph's {num_detectors} detectors need "
            f"{least}{f' (or up to {most} with its boundary nodes)' * (most > least)}"
            + _hint(width, packed, num_detectors, num_measurements)
        )
    return np.ascontiguousarray(shots)


def observables_of(values: Any, num_shots: int, num_observables: int, packed: bool) -> Bits:
    """The flips that came with some shots, bit-packed."""
    if not num_observables:
        raise ValueError("the model has no observable, so it has no logical errors to count")
    rows, width = (
        as_bytes(values, "the observables", packed=packed),
        (num_observables + 7) // 8 if packed else num_observables,
    )
    if rows.shape != (num_shots, width) and (width > 1 or rows.shape != (num_shots,)):
        raise ValueError(
            f"the observables have shape {rows.shape}, but {num_shots} shots need shape {(num_shots, width)}"
        )
    rows = rows.reshape(num_shots, width)
    if (bad := np.argwhere(rows[:, -1:] >> (num_observables - 1) % 8 > 1 if packed else rows > 1)).size:
        what = (
            "a bit set past its observables"
            if packed
            else f"{rows[tuple(bad[0])]} for observable {bad[0, 1]}, not 0 or 1"
        )
        raise ValueError(f"shot {bad[0, 0]} has {what}")
    return rows if packed else np.packbits(rows, axis=1, bitorder="little")


def none_fire(shots: Bits, detectors: Any, packed: bool) -> NDArray[np.bool_]:
    """By shot."""
    ids = np.asarray(detectors, np.int64)
    if not packed or not len(ids):
        return np.asarray(np.count_nonzero(shots[:, ids] == 1, axis=1) == 0)
    mask = np.packbits(np.isin(np.arange(8 * shots.shape[1]), ids), bitorder="little")
    watched = np.flatnonzero(mask)
    return np.asarray(np.count_nonzero(shots[:, watched] & mask[watched], axis=1) == 0)


def thread_count(threads: Any) -> int:
    return _arguments.natural(threads, "threads", 2**31, if_negative=ValueError)


def layout_of(packed_shots: Any, packed_predictions: Any, weights: Any, gaps: Any, threads: Any) -> _core.Layout:
    return _core.Layout(
        bit_packed_shots=_arguments.flag(packed_shots, "bit_packed_shots"),
        bit_packed_predictions=_arguments.flag(packed_predictions, "bit_packed_predictions"),
        with_weights=_arguments.flag(weights, "return_weights"),
        with_gaps=_arguments.flag(gaps, "return_gaps"),
        threads=thread_count(threads),
    )


def gap_cap(max_gap: Any, with_gaps: Any) -> float:
    if max_gap is None:
        return math.inf
    if not with_gaps:
        raise ValueError("max_gap caps the gaps, so ask for gaps too")
    if not (cap := _arguments.real(max_gap, "max_gap")) >= 0:
        raise ValueError(f"max_gap must be 0 or more, but is {max_gap}")
    return cap


def wanted_gaps(gaps: Any, max_gap: Any) -> float | None:
    """The cap, which may be infinite; None for no gaps."""
    cap = gap_cap(max_gap, gaps)
    return cap if _arguments.flag(gaps, "gaps") else None


def options_of(
    method: Any, num_neighbours: Any, correlations: bool = False, max_gap: float = math.inf
) -> _core.Options:
    """Converts the types. The extension checks the values."""
    if isinstance(num_neighbours, bool | np.bool_):
        raise TypeError(
            f"num_neighbours must be an integer, not {num_neighbours}; give flags such as return_weight by name"
        )
    if num_neighbours is not None:
        num_neighbours = min(max(_arguments.integer(num_neighbours, "num_neighbours"), 0), _core.MAX_NODES)
    return _core.Options(None if method is None else str(method), num_neighbours, correlations, max_gap)


def _reweight_rows(rows: Any) -> Reals:
    array = _NO_ROWS if rows is None else np.asarray(rows, dtype=np.float64)
    if array.ndim == 2 and array.shape[1] == 3:
        return array
    if array.size == 0:
        return _NO_ROWS
    raise ValueError(f"a shot's edge_reweights must be rows of [u, v, weight], but have shape {array.shape}")


def _reweights(each_shot: Any, num_shots: int) -> tuple[Reals, Indices]:
    if len(each_shot) != num_shots:
        raise ValueError(f"edge_reweights has {len(each_shot)} entries, but there are {num_shots} shots")
    rows = [_NO_ROWS, *map(_reweight_rows, each_shot)]
    return np.concatenate(rows), np.cumsum(list(map(len, rows)), dtype=np.int64)


def _one_per_edge(
    array: NDArray[Any], name: str, graph: _core.Graph | _core.Decoder, num_shots: int | None
) -> NDArray[Any]:
    shapes = [(size,) if num_shots is None else (num_shots, size) for size in (graph.num_edges, graph.num_columns)]
    if array.shape not in shapes:
        each = "each edge" if num_shots is None else "each shot and edge"
        by_column = f" (or {shapes[1]}, for the columns of the check matrix)" if shapes[0] != shapes[1] else ""
        raise ValueError(f"{name} has shape {array.shape}, but must have shape {shapes[0]}: one for {each}{by_column}")
    return np.ascontiguousarray(np.atleast_2d(array))


def weight_arrays(
    graph: _core.Graph | _core.Decoder, num_shots: int | None, edge_reweights: Any, edge_weights: Any, erasures: Any
) -> _core._WeightArrays | None:
    """Per-shot weights as the extension takes them. `num_shots` is None for a single shot."""
    if edge_reweights is None and edge_weights is None and erasures is None:
        return None
    if isinstance(graph, _core.Decoder) and graph.uses_regions:
        _arguments.warn(
            "per-shot weights refer to the edges of one graph, so these shots are decoded without the observables' "
            "regions, and the code's distance may be lost; to keep it, give error_probabilities instead"
        )
    if isinstance(graph, _core.Decoder) and graph.colours():
        _arguments.warn(
            "per-shot weights refer to the edges of one graph, so these shots are not decoded as a colour code's, and "
            "fail far more often; give error_probabilities instead"
        )
    if isinstance(graph, _core.Decoder) and graph.uses_compound_graph:
        _arguments.warn(
            "per-shot weights refer to the edges of the model's own graph, so these shots are decoded without the "
            "graph that allows for post-selection, and have smaller gaps"
        )
    if edge_reweights is not None:
        edge_reweights = _reweights([edge_reweights], 1) if num_shots is None else _reweights(edge_reweights, num_shots)
    if edge_weights is not None:
        edge_weights = _numbers(edge_weights, "edge_weights").astype(np.float64, copy=False)
        edge_weights = _one_per_edge(edge_weights, "edge_weights", graph, num_shots)
    if erasures is not None:
        erasures = _one_per_edge(as_bytes(erasures, "erasures"), "erasures", graph, num_shots)
    return edge_reweights, edge_weights, erasures


def requested(prediction: Bits, weight: float | None, gaps: Reals | None) -> Decoded:
    """The prediction alone, or in a tuple with those of the other results that are not None."""
    if weight is None:
        return prediction if gaps is None else (prediction, gaps)
    return (prediction, weight) if gaps is None else (prediction, weight, gaps)


def requested_rows(predictions: Bits, weights: Reals | None, gaps: Reals | None) -> DecodedBatch:
    if weights is None:
        return predictions if gaps is None else (predictions, gaps)
    return (predictions, weights) if gaps is None else (predictions, weights, gaps)

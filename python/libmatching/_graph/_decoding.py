"""The part of `Matching` that decodes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _shots
from libmatching._base._types import BatchKeywords, Bits, Decoded, DecodedBatch, Indices, Reals, ShotKeywords

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

_PLAIN = _core.Options(None, None, False, math.inf)
_ARRAY, _ZEROS, _BYTE = np.ndarray, np.zeros, _shots.BYTE  # Looking them up would show in a loop of single shots.
_METHOD_KEYWORDS = ("method", "num_neighbours", "enable_correlations")
_WEIGHT_KEYWORDS = ("edge_reweights", "edge_weights", "erasures")
_STOPS_SHORT = (
    "entry i of a syndrome is node i, boundary nodes included, so this one stops short of the last detectors, "
    "which are taken to be 0; give num_nodes entries"
)
NO_MODEL = "correlations need a detector error model, so enable_correlations=True has no effect on this graph"


class _MethodKeywords(TypedDict, total=False):
    enable_correlations: bool
    method: str | None


class _ShotKeywords(ShotKeywords, _MethodKeywords):
    pass


class _BatchKeywords(BatchKeywords, _MethodKeywords, total=False):
    num_neighbours: int | None


class Decoding:
    _graph: _core.Graph
    _from_model: bool
    _rounds: int
    _num_measurements: int | None = None  # Of its circuit, for hints.
    _plain_warnings: list[str]  # For the first decode without the correlations that were loaded.

    def _options(
        self, method: str | None, num_neighbours: int | None, correlations: bool, max_gap: float = math.inf
    ) -> _core.Options:
        if self._plain_warnings and not correlations:
            pending, self._plain_warnings = self._plain_warnings, []
            for text in pending:
                _arguments.warn(text)
        if method is None and num_neighbours is None and not correlations and max_gap == math.inf:
            return _PLAIN
        if correlations and not self._from_model:
            _arguments.warn(NO_MODEL)
        return _shots.options_of(
            method, num_neighbours, _arguments.flag(correlations, "enable_correlations") and self._from_model, max_gap
        )

    def _syndrome(self, values: ArrayLike) -> Bits:
        graph = self._graph
        syndrome = _shots.syndrome_of(
            values, graph.num_detectors, graph.num_nodes, self._rounds, self._num_measurements
        )
        if len(syndrome) < graph.detectors_end:
            _arguments.warn(_STOPS_SHORT)
        return syndrome

    @overload
    def decode(
        self,
        z: ArrayLike,
        num_neighbours: int | None = ...,
        *,
        return_weight: Literal[False] = ...,
        return_gap: Literal[False] = ...,
        **options: Unpack[_ShotKeywords],
    ) -> Bits: ...
    @overload
    def decode(
        self,
        z: ArrayLike,
        num_neighbours: int | None = ...,
        *,
        return_weight: Literal[True],
        return_gap: Literal[False] = ...,
        **options: Unpack[_ShotKeywords],
    ) -> tuple[Bits, float]: ...
    @overload
    def decode(
        self,
        z: ArrayLike,
        num_neighbours: int | None = ...,
        *,
        return_weight: Literal[False] = ...,
        return_gap: Literal[True],
        **options: Unpack[_ShotKeywords],
    ) -> tuple[Bits, Reals]: ...
    @overload
    def decode(
        self,
        z: ArrayLike,
        num_neighbours: int | None = ...,
        *,
        return_weight: Literal[True],
        return_gap: Literal[True],
        **options: Unpack[_ShotKeywords],
    ) -> tuple[Bits, float, Reals]: ...
    @overload
    def decode(
        self,
        z: ArrayLike,
        num_neighbours: int | None = ...,
        *,
        return_weight: bool = ...,
        return_gap: bool = ...,
        **options: Unpack[_ShotKeywords],
    ) -> Decoded: ...
    def decode(
        self,
        z: ArrayLike,
        num_neighbours: int | None = None,
        return_weight: bool = False,
        *,
        enable_correlations: bool = False,
        method: str | None = None,
        edge_reweights: ArrayLike | None = None,
        edge_weights: ArrayLike | None = None,
        erasures: ArrayLike | None = None,
        return_gap: bool = False,
        max_gap: float | None = None,
        **kwargs: Any,
    ) -> Decoded:
        """Find a minimum-weight correction for one syndrome.

        Args:
            z: A 0 or 1 for each detector, or for each node. A 2D array is checks by rounds.
            num_neighbours: If given, use local matching: each defect may match only this many nearest others.
            return_weight: Also return the weight of the correction.
            enable_correlations: Use two-pass correlated matching. The model must have been loaded with it.
            method: `"exact"` (the default), `"local"` (with 30 neighbours by default) or `"all-pairs"`.
            edge_reweights: Rows `[u, v, weight]` that change a few edges for this shot. `v = -1` is the
                boundary. They override `edge_weights`.
            edge_weights: All weights for this shot, in the order of `edges()` or of a check matrix's columns.
            erasures: A 0 or 1 for each edge, or column. Erased edges weigh zero, whatever else is given.
            return_gap: Also return, for each fault id, how much heavier the best correction that flips it the
                other way is; infinity if there is none, and NaN if a cycle of edges flips it.
            max_gap: Give `min(gap, max_gap)`, which is much faster for a small one.

        Returns:
            A `uint8` array with a bit for each fault id; or a tuple of that, the weight and the gaps, as asked.

        Raises:
            NoSolutionError: If no correction has this syndrome.

        Example:
            >>> matching = libmatching.Matching([[1, 1, 0], [0, 1, 1]])
            >>> matching.decode([1, 1], return_weight=True)
            (array([0, 1, 0], dtype=uint8), 1.0)
            >>> matching.decode([1, 1], edge_reweights=[[0, 1, 5.0]])
            array([1, 0, 1], dtype=uint8)
        """
        if kwargs:
            _arguments.warn_unknown(kwargs, Decoding.decode)
        graph = self._graph
        # The usual call in a loop skips the conversions, which would take most of its time.
        if (
            type(z) is _ARRAY
            and not (return_weight or return_gap or enable_correlations or self._plain_warnings)
            and (method is None and num_neighbours is None and max_gap is None)
            and (edge_reweights is None and edge_weights is None and erasures is None)
            and (quick := graph.predict(z, _PLAIN, _ZEROS, _BYTE)) is not None
        ):
            return quick
        prediction, weight, gaps = graph.decode(
            self._syndrome(z),
            self._options(method, num_neighbours, enable_correlations, _shots.gap_cap(max_gap, return_gap)),
            _shots.weight_arrays(graph, None, edge_reweights, edge_weights, erasures),
            _arguments.flag(return_weight, "return_weight"),
            _arguments.flag(return_gap, "return_gap"),
        )
        if not (return_weight or return_gap):
            return prediction
        return _shots.requested(prediction, weight if return_weight else None, gaps)

    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[False] = ...,
        return_gaps: Literal[False] = ...,
        **options: Unpack[_BatchKeywords],
    ) -> Bits: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[True],
        return_gaps: Literal[False] = ...,
        **options: Unpack[_BatchKeywords],
    ) -> tuple[Bits, Reals]: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[False] = ...,
        return_gaps: Literal[True],
        **options: Unpack[_BatchKeywords],
    ) -> tuple[Bits, Reals]: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[True],
        return_gaps: Literal[True],
        **options: Unpack[_BatchKeywords],
    ) -> tuple[Bits, Reals, Reals]: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: bool = ...,
        return_gaps: bool = ...,
        **options: Unpack[_BatchKeywords],
    ) -> DecodedBatch: ...
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: bool = False,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        enable_correlations: bool = False,
        num_neighbours: int | None = None,
        method: str | None = None,
        threads: int = 1,
        edge_reweights: Sequence[ArrayLike | None] | None = None,
        edge_weights: ArrayLike | None = None,
        erasures: ArrayLike | None = None,
        return_gaps: bool = False,
        max_gap: float | None = None,
        **kwargs: Any,
    ) -> DecodedBatch:
        """Decode many shots, as `decode` does one. It releases the GIL, and Ctrl-C interrupts it.

        Args:
            shots: One row per shot.
            return_weights: Also return the weight of each correction.
            bit_packed_shots: Rows have eight bits to a byte, lowest first, as Stim packs them.
            bit_packed_predictions: Pack the predictions in the same way.
            enable_correlations: As in `decode`.
            num_neighbours: As in `decode`.
            method: As in `decode`.
            threads: How many to use; 0 for every core allowed. Results do not depend on it.
            edge_reweights: For each shot, rows as in `decode`, or None.
            edge_weights: One row per shot.
            erasures: One row per shot.
            return_gaps: Also return one row of gaps per shot.
            max_gap: As in `decode`.

        Returns:
            A `uint8` array with one row per shot; or a tuple of that, the weights and the gaps, as asked.

        Raises:
            NoSolutionError: Naming the first shot that has no correction.

        Example:
            >>> matching = libmatching.Matching([[1, 1, 0], [0, 1, 1]])
            >>> matching.decode_batch([[1, 0], [0, 1]]).tolist()
            [[1, 0, 0], [0, 0, 1]]
        """
        _arguments.warn_unknown(kwargs, Decoding.decode_batch)
        graph = self._graph
        rows = _shots.batch_of(shots, bit_packed_shots, graph.num_detectors, graph.num_nodes, self._num_measurements)
        if graph.num_detectors <= rows.shape[1] * (8 if bit_packed_shots else 1) < graph.detectors_end:
            _arguments.warn(_STOPS_SHORT)
        results = graph.decode_batch(
            rows,
            _shots.layout_of(bit_packed_shots, bit_packed_predictions, return_weights, return_gaps, threads),
            self._options(method, num_neighbours, enable_correlations, _shots.gap_cap(max_gap, return_gaps)),
            _shots.weight_arrays(graph, len(rows), edge_reweights, edge_weights, erasures),
        )
        return _shots.requested_rows(*results)

    def _one_shot(
        self, caller: Callable[..., Any], syndrome: ArrayLike, options: dict[str, Any]
    ) -> tuple[Bits, _core.Options, _core._WeightArrays | None]:
        """The extension's arguments for a syndrome and keywords of `decode`."""
        chosen = [options.pop(name, None) for name in _METHOD_KEYWORDS]
        weights = [options.pop(name, None) for name in _WEIGHT_KEYWORDS]
        for name in [name for name in ("return_weight", "return_gap") if name in options]:
            del options[name]
            _arguments.warn(f"{caller.__name__} ignores '{name}', which only decode takes")
        _arguments.warn_unknown(options, caller, _METHOD_KEYWORDS + _WEIGHT_KEYWORDS)
        return (
            self._syndrome(syndrome),
            self._options(*chosen),
            _shots.weight_arrays(self._graph, None, *weights),
        )

    def decode_to_edge_indices(
        self, syndrome: ArrayLike, *, enable_correlations: bool = False, **kwargs: Any
    ) -> Indices:
        """The edges of the correction, as ascending places in `edges()`.

        This and the other `decode_to_` methods take the keywords of `decode` that choose a method or weights.
        """
        kwargs["enable_correlations"] = enable_correlations
        return self._graph.decode_to_edges(*self._one_shot(Decoding.decode_to_edge_indices, syndrome, kwargs))

    def decode_to_edges_array(
        self, syndrome: ArrayLike, *, enable_correlations: bool = False, **kwargs: Any
    ) -> Indices:
        """The edges of the correction, as rows `[u, v]`. An edge from a detector to any boundary has `v = -1`.

        Example:
            >>> matching = libmatching.Matching([[1, 1, 0], [0, 1, 1]])
            >>> matching.decode_to_edges_array([1, 0]).tolist()
            [[0, -1]]
        """
        kwargs["enable_correlations"] = enable_correlations
        graph = self._graph
        ends = graph.ends(graph.decode_to_edges(*self._one_shot(Decoding.decode_to_edges_array, syndrome, kwargs)))
        if boundary := graph.boundary_nodes:
            on_boundary = np.isin(ends, [-1, *boundary])
            exits = on_boundary[:, 0] != on_boundary[:, 1]
            ends[exits, 0] = ends[exits][~on_boundary[exits]]
            ends[exits, 1] = -1
        return ends

    def decode_to_matched_dets_array(self, syndrome: ArrayLike, **kwargs: Any) -> Indices:
        """The matched pairs of defects, as rows `[u, v]`, with `v = -1` for the boundary.

        Raises `ValueError` if a weight is negative, since the correction is then more than paths between pairs.
        """
        return self._graph.decode_to_pairs(*self._one_shot(Decoding.decode_to_matched_dets_array, syndrome, kwargs))

    def decode_to_matched_dets_dict(self, syndrome: ArrayLike, **kwargs: Any) -> dict[int, int | None]:
        """Each defect's partner in `decode_to_matched_dets_array`; None for the boundary."""
        partners: dict[int, int | None] = {}
        pairs = self._graph.decode_to_pairs(*self._one_shot(Decoding.decode_to_matched_dets_dict, syndrome, kwargs))
        for u, v in pairs.tolist():
            partners[u] = None if v == -1 else v
            if v != -1:
                partners[v] = u
        return partners

"""`Matching`, and the ways to load one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _state
from libmatching._base._types import FilePath, Reals
from libmatching._graph import _check_matrix, _graph_libraries
from libmatching._graph._decoding import NO_MODEL, Decoding
from libmatching._graph._editing import Editing
from libmatching._model import _models

if TYPE_CHECKING:
    import networkx as nx
    import rustworkx as rx
    import stim
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

__all__ = ["Matching"]

_OWN_ATTRIBUTES = ("_graph", "_from_model", "_rounds", "_coordinates", "_plain_warnings", "_num_measurements")
_NO_COORDINATES = np.empty((0, 3))


def _compact(values: Reals) -> Reals:
    """In half the memory, if that loses nothing."""
    with np.errstate(over="ignore", under="ignore"):
        narrow: Any = values.astype(np.float32)
    return narrow if np.array_equal(narrow, values, equal_nan=True) else values


class Matching(Editing, Decoding):
    """PyMatching's interface: a matching graph that can be edited, and a decoder for it.

    One object may be used from several threads at once, pickled, copied and subclassed.
    """

    _coordinates: Reals

    def __init__(
        self,
        graph: Any = None,
        weights: ArrayLike | None = None,
        error_probabilities: ArrayLike | None = None,
        repetitions: int | None = None,
        timelike_weights: ArrayLike | None = None,
        measurement_error_probabilities: ArrayLike | None = None,
        *,
        enable_correlations: bool = False,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> None:
        """Load a graph, or start an empty one.

        Args:
            graph: A dense or SciPy sparse check matrix, a NetworkX or rustworkx graph, or any model that `Decoder`
                takes. Its old name is `H`.
            weights: For a check matrix; see `from_check_matrix`, whose other keywords also work here.
            error_probabilities: For a check matrix.
            repetitions: For a check matrix.
            timelike_weights: For a check matrix.
            measurement_error_probabilities: For a check matrix.
            enable_correlations: For a model or circuit: keep what correlated matching needs.
            postselect: For a model or circuit; see `from_detector_error_model`.
            decompose: For a model; see `from_detector_error_model`.
            **kwargs: `precompute_shortest_paths=True` fills the table of `method="all-pairs"` now. A circuit takes
                Stim's options; see `from_stim_circuit`.
        """
        self._adopt(_core.Graph())
        graph = _arguments.or_old_name(graph, "graph", kwargs, "H")
        precompute = kwargs.pop("precompute_shortest_paths", False)
        for_matrix = {
            "weights": weights,
            "error_probabilities": error_probabilities,
            "repetitions": repetitions,
            "timelike_weights": timelike_weights,
            "measurement_error_probabilities": measurement_error_probabilities,
        }
        if _models.is_source(graph):
            self._load_model(_models.of_any(graph, kwargs), enable_correlations, postselect, decompose)
        elif postselect is not None or decompose:
            raise ValueError("postselect and decompose need a detector error model or a circuit")
        if self._from_model or self._load_unless_matrix(graph):
            _arguments.warn_unknown(kwargs, Matching.__init__)
            if ignored := [name for name, value in for_matrix.items() if value is not None]:
                _arguments.warn(f"without a check matrix, these have no effect: {', '.join(ignored)}")
        else:
            self.load_from_check_matrix(graph, **{**for_matrix, **kwargs})
        if enable_correlations and not self._from_model:
            _arguments.warn(NO_MODEL)
        if precompute:
            self._graph.precompute_all_pairs()

    def _load_unless_matrix(self, graph: Any) -> bool:
        if _graph_libraries.is_networkx(graph):
            self.load_from_networkx(graph)
        elif _graph_libraries.is_rustworkx(graph):
            self.load_from_rustworkx(graph)
        else:
            return graph is None
        return True

    def _adopt(
        self,
        graph: _core.Graph,
        *,
        from_model: bool = False,
        rounds: int = 1,
        coordinates: Reals = _NO_COORDINATES,
    ) -> None:
        self._graph, self._from_model, self._rounds, self._coordinates = graph, from_model, rounds, coordinates
        self._plain_warnings, self._num_measurements = [], None

    def _load_model(
        self, text: _models.ModelText, correlations: bool, postselect: Iterable[int] | None, decompose: bool
    ) -> Matching:
        model = text.parse(postselect, decompose)
        graph = _core.Graph.from_error_model(model, _arguments.flag(correlations, "enable_correlations"))
        self._adopt(graph, from_model=True, coordinates=_compact(model.coordinates(_NO_COORDINATES.shape[1])))
        self._num_measurements = getattr(text.circuit, "num_measurements", None)
        warnings = graph.warnings(bool(correlations))
        self._plain_warnings = [each for each in graph.warnings(False) if each not in warnings]
        for each in warnings:
            _arguments.warn(each)
        return self

    @staticmethod
    def from_check_matrix(
        check_matrix: Any = None,
        weights: ArrayLike | None = None,
        error_probabilities: ArrayLike | None = None,
        repetitions: int | None = None,
        timelike_weights: ArrayLike | None = None,
        measurement_error_probabilities: ArrayLike | None = None,
        *,
        faults_matrix: Any = None,
        merge_strategy: str = "smallest-weight",
        use_virtual_boundary_node: bool = False,
        **kwargs: Any,
    ) -> Matching:
        """Make a node of each row of a binary matrix, and an edge of each column.

        Args:
            check_matrix: Dense or SciPy sparse, with at most two ones in a column. Its old name is `H`.
            weights: One for all columns, or one for each; 1 by default. Its old name is `spacelike_weights`.
            error_probabilities: One for all columns, or one for each. They are used by `add_noise`, never to decode.
            repetitions: The number of rounds of noisy measurement. Check `i` in round `t` is node
                `t * rows + i`, and an edge joins it to the same check in the next round.
            timelike_weights: The weights of those edges: one for all rows, or one for each; 1 by default.
            measurement_error_probabilities: Their probabilities. Its old name is the singular.
            faults_matrix: Column `j` has the fault ids of column `j`. By default that is just `j`.
            merge_strategy: What to do with equal columns; see `add_edge`.
            use_virtual_boundary_node: Make columns with a single one edges to the virtual boundary, rather
                than to an added boundary node.

        Example:
            >>> checks, logicals = libmatching.codes.repetition_code(5)
            >>> matching = libmatching.Matching.from_check_matrix(checks, faults_matrix=logicals)
            >>> matching.decode([0, 1, 0, 0], return_gap=True)
            (array([1], dtype=uint8), array([1.]))
        """
        matching = Matching()
        matching.load_from_check_matrix(
            check_matrix,
            weights,
            error_probabilities,
            repetitions,
            timelike_weights,
            measurement_error_probabilities,
            faults_matrix=faults_matrix,
            merge_strategy=merge_strategy,
            use_virtual_boundary_node=use_virtual_boundary_node,
            **kwargs,
        )
        return matching

    def load_from_check_matrix(
        self,
        check_matrix: Any = None,
        weights: ArrayLike | None = None,
        error_probabilities: ArrayLike | None = None,
        repetitions: int | None = None,
        timelike_weights: ArrayLike | None = None,
        measurement_error_probabilities: ArrayLike | None = None,
        *,
        faults_matrix: Any = None,
        merge_strategy: str = "smallest-weight",
        use_virtual_boundary_node: bool = False,
        **kwargs: Any,
    ) -> None:
        """Replace the graph with the one that `from_check_matrix` makes."""
        check_matrix = _arguments.or_old_name(check_matrix, "check_matrix", kwargs, "H")
        if check_matrix is None:
            raise ValueError("give a check_matrix")
        graph = _check_matrix.graph_from_check_matrix(
            check_matrix,
            weights=_arguments.or_old_name(weights, "weights", kwargs, "spacelike_weights"),
            error_probabilities=error_probabilities,
            repetitions=repetitions,
            timelike_weights=timelike_weights,
            measurement_error_probabilities=_arguments.or_old_name(
                measurement_error_probabilities,
                "measurement_error_probabilities",
                kwargs,
                "measurement_error_probability",
            ),
            faults_matrix=faults_matrix,
            merge_strategy=merge_strategy,
            use_virtual_boundary_node=use_virtual_boundary_node,
        )
        if kwargs.pop("precompute_shortest_paths", False):
            graph.precompute_all_pairs()
        if kwargs.pop("enable_correlations", False):
            _arguments.warn(NO_MODEL)
        _arguments.warn_unknown(kwargs, Matching.load_from_check_matrix)
        self._adopt(graph, rounds=int(repetitions or 1))

    @staticmethod
    def from_detector_error_model(
        model: stim.DetectorErrorModel | _models.ErrorModel | FilePath,
        *,
        enable_correlations: bool = False,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> Matching:
        """Make a node of each detector, a fault id of each observable, and an edge of each piece of an error.

        Parallel errors merge as independent events, and their edge takes the observables of the likeliest.

        Args:
            model: Stim's or a fork's, an `ErrorModel`, or the path of a file.
            enable_correlations: Keep the errors, for correlated matching and for heralds.
            postselect: Detectors that never fire in the shots you keep. Their bits are taken to be 0, and errors that
                flip them count as likely as they are in such shots.
            decompose: Turn pieces of three or more detectors into edges. Without it they are left out with a
                warning, or refused if `enable_correlations` is set.

        Example:
            >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
            >>> libmatching.Matching.from_detector_error_model(model).decode([1, 0])
            array([1], dtype=uint8)
        """
        _arguments.warn_unknown(kwargs, Matching.from_detector_error_model)
        return Matching()._load_model(_models.of_model(model), enable_correlations, postselect, decompose)

    @staticmethod
    def from_detector_error_model_file(
        dem_path: FilePath,
        *,
        enable_correlations: bool = False,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> Matching:
        """As `from_detector_error_model`, from a file. It does not need Stim."""
        _arguments.warn_unknown(kwargs, Matching.from_detector_error_model_file)
        return Matching()._load_model(_models.of_model_file(dem_path), enable_correlations, postselect, decompose)

    @staticmethod
    def from_stim_circuit(
        circuit: stim.Circuit | FilePath,
        *,
        enable_correlations: bool = False,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> Matching:
        """As `from_detector_error_model`, with the circuit's model. We decompose what Stim cannot.

        Other keywords of `stim.Circuit.detector_error_model`, such as `allow_gauge_detectors`, go to Stim.
        """
        text = _models.of_circuit(circuit, kwargs)
        _arguments.warn_unknown(kwargs, Matching.from_stim_circuit)
        return Matching()._load_model(text, enable_correlations, postselect, decompose)

    @staticmethod
    def from_stim_circuit_file(
        stim_circuit_path: FilePath,
        *,
        enable_correlations: bool = False,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> Matching:
        """As `from_stim_circuit`, from a file."""
        text = _models.of_circuit(_models.read_circuit(stim_circuit_path), kwargs)
        _arguments.warn_unknown(kwargs, Matching.from_stim_circuit_file)
        return Matching()._load_model(text, enable_correlations, postselect, decompose)

    @staticmethod
    def from_networkx(graph: nx.Graph[Any], *, min_num_fault_ids: int | None = None, **kwargs: Any) -> Matching:
        """Load a NetworkX graph whose nodes are integers.

        Nodes may have `is_boundary`. Edges may have `weight`, `error_probability` and `fault_ids` (or `qubit_id`):
        an int, a set of ints, or -1 for none. Of parallel edges, the lightest is kept.
        """
        _arguments.warn_unknown(kwargs, Matching.from_networkx)
        matching = Matching()
        matching.load_from_networkx(graph, min_num_fault_ids=min_num_fault_ids)
        return matching

    def load_from_networkx(self, graph: nx.Graph[Any], *, min_num_fault_ids: int | None = None) -> None:
        """Replace the graph with the one that `from_networkx` makes."""
        self._adopt(_graph_libraries.from_networkx(graph, min_num_fault_ids))

    def load_from_rustworkx(self, graph: rx.PyGraph[Any, Any], *, min_num_fault_ids: int | None = None) -> None:
        """As `load_from_networkx`, for a rustworkx graph whose node and edge data are dicts of attributes."""
        self._adopt(_graph_libraries.from_rustworkx(graph, min_num_fault_ids))

    def load_from_retworkx(self, graph: rx.PyGraph[Any, Any], *, min_num_fault_ids: int | None = None) -> None:
        """The old name of `load_from_rustworkx`."""
        _arguments.warn("load_from_retworkx is the old name of load_from_rustworkx", DeprecationWarning)
        self.load_from_rustworkx(graph, min_num_fault_ids=min_num_fault_ids)

    def draw(self, syndrome: ArrayLike | None = None, *, ax: Axes | None = None) -> None:
        """Draw the graph with Matplotlib, at its detectors' coordinates if it has any. For circuits, see `view`.

        Args:
            syndrome: If given, also draw its defects and their correction.
            ax: Where to draw; the current axes by default.
        """
        from libmatching._graph import _drawing

        if syndrome is None:
            _drawing.draw(self._graph, self._coordinates, ax, None)
        else:
            shot = np.flatnonzero(self._syndrome(syndrome)), self.decode_to_edge_indices(syndrome)
            _drawing.draw(self._graph, self._coordinates, ax, shot)

    def __repr__(self) -> str:
        counts = (
            (self.num_detectors, "detector"),
            (len(self.boundary), "boundary node"),
            (self.num_edges, "edge"),
        )
        detectors, boundary, edges = (f"{count} {noun}{'' if count == 1 else 's'}" for count, noun in counts)
        return f"<libmatching.Matching object with {detectors}, {boundary}, and {edges}>"

    def __getstate__(self) -> dict[str, Any]:
        settings = {
            "from_model": self._from_model,
            "rounds": self._rounds,
            "coordinates": self._coordinates.tolist(),
        }
        return _state.pack(self, _OWN_ATTRIBUTES, self._graph.serialize(), settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        data, settings = _state.unpack(self, state)
        self._adopt(
            _core.Graph.deserialize(data),
            from_model=settings["from_model"],
            rounds=settings["rounds"],
            coordinates=np.array(settings["coordinates"], dtype=np.float64).reshape(-1, 3),
        )

"""What a picture holds: a graph, with a shot or a budget on it."""

from __future__ import annotations

import warnings
from collections import defaultdict
from typing import Any

import numpy as np

from libmatching._base import _shots
from libmatching._budget._result import Budget
from libmatching._decode._decoder import Decoder
from libmatching._model import _models
from libmatching._view import _errors
from libmatching._view._graph import EdgeArrays
from libmatching._view._layout import layout_of
from libmatching._view._other_class import other_correction
from libmatching.matching import Matching

_MOST_COORDINATES = 6


def _names(observables: frozenset[int]) -> str:
    return ", ".join(f"L{index}" for index in sorted(observables)) or "no observable"


class Scene:
    def __init__(self, text: _models.ModelText, decoder: Decoder) -> None:
        """The graph is the decoder's. The coordinates, and the errors that indices stand for, are from `text`."""
        self._model, self._decoder = text.as_written(), decoder
        shapes = [_models.describe_shape(each.num_detectors, each.num_observables) for each in (self._model, decoder)]
        if shapes[0] != shapes[1]:
            raise ValueError(f"the model has {shapes[0]}, but the decoder has {shapes[1]}")
        if not decoder.num_detectors:
            raise ValueError("the model has no detectors, so there is nothing to draw")
        self._options: dict[str, Any] = {"enable_correlations": decoder.kind != "matching"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # The decoder has given those that apply to it.
            self._matching = Matching(
                decoder._text, postselect=decoder._loading["postselect"], decompose=True, **self._options
            )
        self._matching._plain_warnings = []
        self.graph = EdgeArrays(self._matching._graph)
        self.coordinates = self._model.coordinates(_MOST_COORDINATES)
        self.layout = layout_of(self.graph, self.coordinates)
        self.notes = [self.layout.note] if self.layout.note else []
        self.colours = decoder._core.colours()  # Empty unless it is a colour code.
        self.defects: list[int] = []
        # These three are lists of edges.
        self.correction: list[int] = []
        self.errors: list[int] = []
        self.path: list[int] = []
        self.shares: dict[int, float] = {}  # By edge: of the failures that need an error on it.

    def add_shot(self, shot: Any, errors: Any, observed: Any) -> None:
        """One of the first two may be None. `observed` is None if there are errors."""
        graph, size = self.graph, self.graph.num_nodes
        symptoms = [] if errors is None else _errors.symptoms_of(errors, self._model)
        caused = np.isin(np.arange(size), list(_errors.odd_ones(each.detectors for each in symptoms)))
        syndrome = _shots.syndrome_of(caused if shot is None else shot, size, size, 1, self._decoder._num_measurements)
        predicted = frozenset(np.flatnonzero(self._decoder.decode(syndrome)).tolist())
        if errors is not None and len(wrong := np.flatnonzero(syndrome != caused)):
            raise ValueError(
                f"the errors do not give the shot: they differ in {len(wrong)} detector(s), from D{wrong[0]}"
            )
        self.defects = np.flatnonzero(syndrome).tolist()
        self.correction = self._correction_of(syndrome, predicted)
        outcome = f"The shot has {len(self.defects):,} defect(s), and the prediction flips {_names(predicted)}."
        if errors is not None:
            pieces = [piece for each in symptoms for piece in _errors.pieces_of(each, self._matching, graph)]
            self.errors = sorted({piece.edge for piece in pieces})
            corrected = [_errors.Piece(edge, graph.flips(edge)) for edge in self.correction]
            self.path = _errors.logical_path(pieces + corrected, graph)
            missed = _errors.odd_ones([predicted, *(each.observables for each in symptoms)])
            outcome += f" That is wrong for {_names(missed)}." if missed else " That is right."
        if observed is not None:
            outcome += self._mark_failure(predicted, observed)
        self.notes.insert(0, outcome)

    def _mark_failure(self, predicted: frozenset[int], observed: Any) -> str:
        count = self._decoder.num_observables
        packed = _shots.observables_of(np.reshape(observed, (1, -1)), 1, count, packed=False)
        missed = predicted ^ frozenset(np.flatnonzero(np.unpackbits(packed, count=count, bitorder="little")).tolist())
        if not missed:
            return " That is what was observed."
        # Where the drawn edges are not the decoder's, they may be right.
        is_drawn_wrong = (min(missed) in _errors.odd_ones(map(self.graph.flips, self.correction))) == (
            min(missed) in predicted
        )
        if is_drawn_wrong and (other := other_correction(self.graph, self.correction, min(missed))) is not None:
            pieces = [_errors.Piece(edge, self.graph.flips(edge)) for edge in other + self.correction]
            self.path = _errors.logical_path(pieces, self.graph)
            self.notes.append(
                f"The logical path is between the correction and the lightest one that is right for L{min(missed)}, by "
                "the graph's own weights. What really happened is not known."
            )
        return f" That is wrong for {_names(missed)}."

    def _correction_of(self, syndrome: Any, predicted: frozenset[int]) -> list[int]:
        choice = self._decoder._choice
        edges: list[int] = self._matching.decode_to_edge_indices(
            syndrome, method=choice.method, num_neighbours=choice.num_neighbours, **self._options
        ).tolist()
        if choice.core().has_edges() and self._decoder._core.uses_heralds:
            ends = self._decoder._core.decode_to_ends(syndrome).tolist()
            found = (self._matching._graph.find_edge(u, None if v < 0 else v) for u, v in ends)
            edges = [edge for edge in found if edge is not None]
        drawn = _errors.odd_ones(map(self.graph.flips, edges))
        has_other_graph = self._decoder._core.uses_regions or self._decoder._core.uses_compound_graph or self.colours
        if not choice.core().has_edges() or has_other_graph or drawn != predicted:
            kind = "correlated" if self._options["enable_correlations"] else "plain"
            self.notes.append(
                f"The decoder's prediction is not read from the edges of one graph. Those drawn are {kind} matching's, "
                f"and flip {_names(drawn)}."
            )
        return edges

    def add_budget(self, budget: Budget) -> None:
        if not isinstance(budget, Budget):
            raise TypeError(f"budget must be what libmatching.budget returns, not {type(budget).__name__}")
        if budget._num_detectors != self.graph.num_nodes:
            raise ValueError(
                f"the budget is of a model with {budget._num_detectors:,} detectors, not {self.graph.num_nodes:,}"
            )
        shares: dict[int, float] = defaultdict(float)
        for text, share in budget._needed.items():
            for piece in _errors.pieces_of(_errors.Symptom.parsed(text, self._model), self._matching, self.graph):
                shares[piece.edge] += share
        self.shares = dict(shares)
        self.notes.append(
            "An edge's colour is the share of failures that need an error on it. Each is rough, as it is from a sample."
            if shares
            else "The budget found no failure to colour edges by."
        )

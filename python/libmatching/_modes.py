"""The ways of decoding that the command line, sinter and sweeps choose between."""

from __future__ import annotations

import dataclasses

from libmatching import _core, _models, _shots
from libmatching._belief import DEFAULT_ITERATIONS
from libmatching._types import Bits


@dataclasses.dataclass(frozen=True)
class Mode:
    correlations: bool = False
    beliefs: bool = False
    method: str | None = None
    num_neighbours: int | None = None

    def __post_init__(self) -> None:
        method = self.options()[0]
        if self.beliefs and (self.correlations or method != _core.EXACT):
            raise ValueError("belief-matching cannot be combined with correlations or another method")

    def options(self) -> _core._Options:
        return *_shots.method_of(self.method, self.num_neighbours), bool(self.correlations)

    @property
    def name(self) -> str:
        """What sinter's results call the decoder."""
        method, num_neighbours, _ = self.options()
        suffix = {_core.EXACT: "", _core.LOCAL: f"-local-{num_neighbours}", _core.ALL_PAIRS: "-all-pairs"}[method]
        return (
            "libmatching" + ("-belief" if self.beliefs else "") + ("-correlated" if self.correlations else "") + suffix
        )


class Predictor:
    """A loaded decoder that turns bit-packed shots into bit-packed predictions."""

    def __init__(self, decoder: _core.Graph | _core.BeliefDecoder, mode: Mode) -> None:
        self._decoder, self._options = decoder, mode.options()
        self.num_detectors = decoder.num_detectors
        self.num_observables = decoder.num_fault_ids if isinstance(decoder, _core.Graph) else decoder.num_observables

    @staticmethod
    def of_model(text: _models.ModelText, mode: Mode) -> Predictor:
        if mode.beliefs:
            return Predictor(_core.BeliefDecoder(text.parse(), DEFAULT_ITERATIONS), mode)
        return Predictor(_models.graph_of(text.parse(), mode.correlations), mode)

    def predict(self, shots: Bits, threads: int = 1, first_shot_number: int = 0) -> Bits:
        layout = True, True, False, threads, first_shot_number
        rows = _shots.batch_of(shots, packed=True)
        if isinstance(self._decoder, _core.Graph):
            return self._decoder.decode_batch(rows, layout, self._options, None, False)[0]
        return self._decoder.decode_batch(rows, layout)[0]

"""Belief-matching."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from libmatching import _arguments, _core, _models, _shots, _state
from libmatching._decoding import requested, warn_of_missing_gaps
from libmatching._modes import Mode, Predictor
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim
    from numpy.typing import ArrayLike


class BeliefMatching:
    """Belief propagation on the whole error model, then exact matching on its posteriors.

    More accurate than correlated matching, and much slower. One object may be used from several threads at
    once, pickled and copied.
    """

    __module__ = "libmatching"  # The name that pickles store must not move.

    def __init__(
        self,
        model: stim.DetectorErrorModel | stim.Circuit | FilePath | _models.ModelText,
        max_bp_iters: int = _core.DEFAULT_MAX_ITERATIONS,
        *,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> None:
        """Load a model.

        Args:
            model: A detector error model, a circuit, or the path of a file with either.
            max_bp_iters: The most iterations of belief propagation for a shot.
            postselect: As in `Matching.from_detector_error_model`.
            decompose: Likewise.
            **kwargs: For a circuit, Stim's options, as in `Matching.from_stim_circuit`.
        """
        text = _models.of_any(model, kwargs)
        _arguments.warn_unknown(kwargs, BeliefMatching.__init__)
        iterations = _arguments.natural(max_bp_iters, "max_bp_iters", 10_000, if_negative=ValueError)
        parsed = text.parse(postselect, decompose)
        as_written = postselect is None and not decompose and not text.from_circuit
        self._load(parsed, text.text if as_written else parsed, iterations)

    def _load(self, model: _core.ErrorModel, stored: bytes | _core.ErrorModel, iterations: int) -> None:
        self._decoder = Predictor(model, Mode(beliefs=True, max_iterations=iterations)).core
        self._stored, self._iterations = stored, iterations

    @classmethod
    def from_detector_error_model(cls, model: stim.DetectorErrorModel, **kwargs: Any) -> BeliefMatching:
        """As `Matching.from_detector_error_model`. This and the next three take the constructor's keywords."""
        return cls(_models.of_model(model), **kwargs)

    @classmethod
    def from_detector_error_model_file(cls, dem_path: FilePath, **kwargs: Any) -> BeliefMatching:
        """As `Matching.from_detector_error_model_file`."""
        return cls(_models.of_model_file(dem_path), **kwargs)

    @classmethod
    def from_stim_circuit(cls, circuit: stim.Circuit, **kwargs: Any) -> BeliefMatching:
        """As `Matching.from_stim_circuit`."""
        text = _models.of_circuit(circuit, kwargs)
        return cls(text, **kwargs)

    @classmethod
    def from_stim_circuit_file(cls, stim_circuit_path: FilePath, **kwargs: Any) -> BeliefMatching:
        """As `Matching.from_stim_circuit_file`."""
        return cls.from_stim_circuit(_models.read_circuit(stim_circuit_path), **kwargs)

    @property
    def num_detectors(self) -> int:
        """The length of a syndrome."""
        return self._decoder.num_detectors

    @property
    def num_observables(self) -> int:
        """The length of a prediction."""
        return self._decoder.num_observables

    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: bool = False,
        return_gap: bool = False,
        max_gap: float | None = None,
    ) -> Any:
        """Predict the observables of one shot. Its weight and gaps, if asked for, are under the posteriors."""
        bits = _shots.syndrome_of(syndrome, self.num_detectors, self.num_detectors)
        predictions, weights, *gaps = self.decode_batch(
            bits[None], return_weights=True, return_gaps=return_gap, max_gap=max_gap
        )
        return requested(predictions[0], float(weights[0]) if return_weight else None, *(rows[0] for rows in gaps))

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: bool = False,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int = 1,
        return_gaps: bool = False,
        max_gap: float | None = None,
    ) -> Any:
        """As `Matching.decode_batch`. Shots share vector instructions, so it is much faster than `decode`."""
        layout = _shots.layout_of(bit_packed_shots, bit_packed_predictions, return_weights, return_gaps, threads)
        rows, cap = _shots.batch_of(shots, bit_packed_shots), _shots.gap_cap(max_gap, return_gaps)
        predictions, weights, gaps = self._decoder.decode_batch(rows, layout, cap)
        warn_of_missing_gaps(gaps)
        return requested(predictions, weights, gaps)

    def __getstate__(self) -> dict[str, Any]:
        text = self._stored if isinstance(self._stored, bytes) else self._stored.to_text()
        return _state.pack(self, ("_decoder", "_stored", "_iterations"), text, {"max_bp_iters": self._iterations})

    def __setstate__(self, state: dict[str, Any]) -> None:
        text, settings = _state.unpack(self, state)
        self._load(_models.ModelText(text).parse(), text, settings["max_bp_iters"])

"""Belief-matching."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from libmatching import _arguments, _core, _models, _shots, _state
from libmatching._decoding import requested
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
        model: stim.DetectorErrorModel | stim.Circuit | FilePath,
        max_bp_iters: int = _core.DEFAULT_MAX_ITERATIONS,
        **kwargs: Any,
    ) -> None:
        """Load a model.

        Args:
            model: A decomposed detector error model, the path of a file with one, or a circuit.
            max_bp_iters: The most iterations of belief propagation for a shot.
        """
        _arguments.warn_unknown(kwargs, BeliefMatching.__init__)
        if isinstance(model, str) or hasattr(model, "__fspath__"):
            text = _models.of_model_file(model)
        else:
            text = _models.of_circuit(model) if _models.is_circuit(model) else _models.of_model(model)
        self._load(text, _arguments.natural(max_bp_iters, "max_bp_iters", 10_000, if_negative=ValueError))

    def _load(self, text: _models.ModelText, iterations: int) -> None:
        self._decoder = Predictor(text.parse(), Mode(beliefs=True, max_iterations=iterations)).core
        self._text, self._iterations = text.text, iterations

    @property
    def num_detectors(self) -> int:
        """The length of a syndrome."""
        return self._decoder.num_detectors

    @property
    def num_observables(self) -> int:
        """The length of a prediction."""
        return self._decoder.num_observables

    def decode(self, syndrome: ArrayLike, *, return_weight: bool = False) -> Any:
        """Predict the observables of one shot, and with `return_weight` its weight under the posteriors."""
        bits = _shots.syndrome_of(syndrome, self.num_detectors, self.num_detectors)
        predictions, weights = self.decode_batch(bits[None], return_weights=True)
        return requested(predictions[0], float(weights[0]) if return_weight else None)

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: bool = False,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int = 1,
    ) -> Any:
        """As `Matching.decode_batch`. Shots share vector instructions, so it is much faster than `decode`."""
        layout = _shots.layout_of(bit_packed_shots, bit_packed_predictions, return_weights, False, threads)
        return requested(*self._decoder.decode_batch(_shots.batch_of(shots, bit_packed_shots), layout))

    def __getstate__(self) -> dict[str, Any]:
        return _state.pack(self, ("_decoder", "_text", "_iterations"), self._text, {"max_bp_iters": self._iterations})

    def __setstate__(self, state: dict[str, Any]) -> None:
        text, settings = _state.unpack(self, state)
        self._load(_models.ModelText(text), settings["max_bp_iters"])

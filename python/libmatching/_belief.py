"""Belief-matching."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from libmatching import _arguments, _core, _models
from libmatching._model_decoder import ModelDecoder
from libmatching._modes import Mode
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim


class BeliefMatching(ModelDecoder):
    """Belief propagation on the whole error model, then exact matching on its posteriors.

    It is much slower than correlated matching, and more accurate on some noise. Weights and gaps are under the
    posteriors. One object may be used from several threads at once, pickled and copied.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
        >>> libmatching.BeliefMatching(model).decode_batch([[1, 0], [1, 1]]).tolist()
        [[1], [0]]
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
        iterations = _arguments.natural(max_bp_iters, "max_bp_iters", 10_000, if_negative=ValueError)
        self._load(model, postselect, decompose, kwargs, {"max_bp_iters": iterations})

    def _mode(self) -> Mode:
        return Mode(beliefs=True, max_iterations=self._settings["max_bp_iters"])

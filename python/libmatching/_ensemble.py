"""Ensemble matching."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from libmatching import _arguments, _core, _models
from libmatching._model_decoder import ModelDecoder
from libmatching._modes import Mode
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim


class EnsembleMatching(ModelDecoder):
    """The most accurate decoder, at a few times the cost of correlated matching where failures are rare.

    Where correlated matching is in doubt, more matchings propose errors, and it predicts the class whose sets of those
    errors are likeliest together. A gap is the log-odds that the prediction is right, and a weight is minus the
    logarithm of that class's odds. One object may be used from several threads at once, pickled and copied.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
        >>> prediction, gap = libmatching.EnsembleMatching(model).decode([1, 0], return_gap=True)
        >>> prediction.tolist(), np.exp(gap).round(6).tolist()  # The odds that it is right.
        ([1], [4.0])
    """

    __module__ = "libmatching"  # The name that pickles store must not move.

    def __init__(
        self,
        model: stim.DetectorErrorModel | stim.Circuit | FilePath | _models.ModelText,
        members: int = _core.DEFAULT_MEMBERS,
        seed: int = 0,
        *,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> None:
        """Load a model.

        Args:
            model: A detector error model, a circuit, or the path of a file with either.
            members: The most matchings to add for a shot, from 1 to 1024. More are slower and more accurate.
            seed: Of the members' noise. An answer depends on the model, these two and the shot alone.
            postselect: As in `Matching.from_detector_error_model`.
            decompose: Likewise.
            **kwargs: For a circuit, Stim's options, as in `Matching.from_stim_circuit`.
        """
        settings = {
            "members": _arguments.integer(members, "members"),
            "seed": _arguments.natural(seed, "the seed", 2**64 - 1, if_negative=ValueError),
        }
        self._load(model, postselect, decompose, kwargs, settings)

    def _mode(self) -> Mode:
        return Mode(decoder="ensemble", members=self._settings["members"], seed=self._settings["seed"])

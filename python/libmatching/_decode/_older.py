"""The classes that came before `Decoder`. They decompose hyperedges only if asked, and warn of unknown keywords."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from libmatching import _core
from libmatching._base import _arguments
from libmatching._base._types import FilePath
from libmatching._decode._choice import Choice
from libmatching._decode._decoder import Decoder
from libmatching._model import _models

if TYPE_CHECKING:
    import stim

_Self = TypeVar("_Self")


class _OlderDecoder(Decoder):
    def _forward(self, model: Any, choice: Choice, postselect: Any, decompose: bool, kwargs: dict[str, Any]) -> None:
        text = _models.of_any(model, kwargs)
        _arguments.warn_unknown(kwargs, type(self).__init__)
        self._load(text, choice, postselect, decompose=decompose)

    @classmethod
    def from_detector_error_model(cls: Callable[..., _Self], model: stim.DetectorErrorModel, **kwargs: Any) -> _Self:
        return cls(_models.of_model(model), **kwargs)

    @classmethod
    def from_detector_error_model_file(cls: Callable[..., _Self], dem_path: FilePath, **kwargs: Any) -> _Self:
        return cls(_models.of_model_file(dem_path), **kwargs)

    @classmethod
    def from_stim_circuit(cls: Callable[..., _Self], circuit: stim.Circuit, **kwargs: Any) -> _Self:
        return cls(_models.of_circuit(circuit, kwargs), **kwargs)

    @classmethod
    def from_stim_circuit_file(cls: Callable[..., _Self], stim_circuit_path: FilePath, **kwargs: Any) -> _Self:
        return cls(_models.of_circuit(stim_circuit_path, kwargs), **kwargs)


class BeliefMatching(_OlderDecoder):
    """The older spelling of `Decoder(model, "belief")`, with the four `from_` methods that `Matching` has for Stim."""

    __module__ = "libmatching"  # The name that pickles store must not move.

    def __init__(
        self,
        model: _models.Model,
        max_bp_iters: int = _core.DEFAULT_MAX_ITERATIONS,
        *,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> None:
        iterations = _arguments.natural(max_bp_iters, "max_bp_iters", 10_000, if_negative=ValueError)
        self._forward(model, Choice("belief", max_iterations=iterations), postselect, decompose, kwargs)


class EnsembleMatching(_OlderDecoder):
    """The older spelling of `Decoder(model, "ensemble")`, with the same methods as `BeliefMatching`."""

    __module__ = "libmatching"  # The name that pickles store must not move.

    def __init__(
        self,
        model: _models.Model,
        members: int = _core.DEFAULT_MEMBERS,
        seed: int = 0,
        *,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> None:
        self._forward(model, Choice("ensemble", members=members, seed=seed), postselect, decompose, kwargs)

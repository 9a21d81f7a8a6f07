"""What the decoders that take only an error model have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from libmatching import _arguments, _core, _models, _shots, _state
from libmatching._decoding import requested, warn_of_missing_gaps
from libmatching._modes import Mode, Predictor
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim
    from numpy.typing import ArrayLike

_Self = TypeVar("_Self")
_VERSION = 2  # Of pickles. Version 1 had the model after post-selection and splitting, and no settings for those.


class ModelDecoder:
    def _mode(self) -> Mode:
        """What `_settings` stand for."""
        raise NotImplementedError

    def _load(
        self,
        model: Any,
        postselect: Iterable[int] | None,
        decompose: bool,
        kwargs: dict[str, Any],
        settings: dict[str, Any],
    ) -> None:
        text = _models.of_any(model, kwargs)
        _arguments.warn_unknown(kwargs, type(self).__init__)
        model = text.as_written()
        loading = {
            "postselect": _models.postselected_detectors(postselect, model),
            "decompose": bool(decompose) or text.from_circuit,
        }
        self._build(model, text.text, settings | loading, warn=True)

    def _build(self, model: _core.ErrorModel, text: bytes, settings: dict[str, Any], *, warn: bool) -> None:
        self._text, self._settings = text, settings
        model = model.postselected(settings.get("postselect", []))
        model = model.decomposed() if settings.get("decompose") else model
        self._decoder = Predictor(model, self._mode(), warn=warn).core

    @classmethod
    def from_detector_error_model(cls: Callable[..., _Self], model: stim.DetectorErrorModel, **kwargs: Any) -> _Self:
        """As `Matching.from_detector_error_model`. This and the next three take the constructor's keywords."""
        return cls(_models.of_model(model), **kwargs)

    @classmethod
    def from_detector_error_model_file(cls: Callable[..., _Self], dem_path: FilePath, **kwargs: Any) -> _Self:
        """As `Matching.from_detector_error_model_file`."""
        return cls(_models.of_model_file(dem_path), **kwargs)

    @classmethod
    def from_stim_circuit(cls: Callable[..., _Self], circuit: stim.Circuit, **kwargs: Any) -> _Self:
        """As `Matching.from_stim_circuit`."""
        text = _models.of_circuit(circuit, kwargs)
        return cls(text, **kwargs)

    @classmethod
    def from_stim_circuit_file(cls: Callable[..., _Self], stim_circuit_path: FilePath, **kwargs: Any) -> _Self:
        """As `Matching.from_stim_circuit_file`."""
        text = _models.of_circuit(_models.read_circuit(stim_circuit_path), kwargs)
        return cls(text, **kwargs)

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
        """Predict the observables of one shot. The class says what its weight and gaps mean."""
        bits = _shots.syndrome_of(syndrome, self.num_detectors, self.num_detectors)
        results = self.decode_batch(bits[None], return_weights=return_weight, return_gaps=return_gap, max_gap=max_gap)
        if not (return_weight or return_gap):
            return results[0]
        return tuple(float(rows[0]) if rows.ndim == 1 else rows[0] for rows in results)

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
        """As `Matching.decode_batch`. It is much faster a shot than `decode`."""
        layout = _shots.layout_of(bit_packed_shots, bit_packed_predictions, return_weights, return_gaps, threads)
        rows, cap = _shots.batch_of(shots, bit_packed_shots), _shots.gap_cap(max_gap, return_gaps)
        predictions, weights, gaps = self._decoder.decode_batch(rows, layout, cap)
        warn_of_missing_gaps(gaps)
        return requested(predictions, weights, gaps)

    def __getstate__(self) -> dict[str, Any]:
        return _state.pack(self, ("_decoder", "_text", "_settings"), self._text, self._settings, _VERSION)

    def __setstate__(self, state: dict[str, Any]) -> None:
        text, settings = _state.unpack(self, state, _VERSION)
        self._build(_models.ModelText(text).as_written(), text, settings, warn=False)

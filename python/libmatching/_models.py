"""Detector error models, from Stim's objects and from files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from libmatching import _arguments, _circuits, _core, _extras
from libmatching._circuits import is_circuit
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim


class CircuitNotModel(ValueError):
    """A model was expected, and the text is a circuit."""


class ModelText(NamedTuple):
    text: bytes
    path: str | None = None  # For error messages.
    from_circuit: bool = False  # Then we split what Stim could not.

    def as_written(self, *, may_be_long: bool = False) -> _core.ErrorModel:
        """A long model is one that is too large to unroll."""
        try:
            model = _core.ErrorModel.parse(self.text)
            if not may_be_long:
                model.check_size()
            return model
        except ValueError as error:
            kind = CircuitNotModel if "this is a Stim circuit" in str(error) else ValueError
            raise kind(f"{self.path}: {error}" if self.path else str(error)) from None

    def parse(
        self, postselect: Iterable[int] | None = None, decompose: bool = False, *, may_be_long: bool = False
    ) -> _core.ErrorModel:
        model = self.as_written(may_be_long=may_be_long)
        model = model.postselected(postselected_detectors(postselect, model))
        return model.decomposed() if decompose or self.from_circuit else model


def postselected_detectors(postselect: Any, model: _core.ErrorModel) -> list[int]:
    if postselect is None:
        return []
    return list(_arguments.postselected(postselect, "detector", min(model.num_detectors, _core.MAX_NODES)).tolist())


def is_model(value: object) -> bool:
    """Forks of Stim have classes of their own, with the same names and the same text."""
    return type(value).__name__ == "DetectorErrorModel" or hasattr(value, "num_errors")


def _read(path: FilePath) -> bytes:
    try:
        with open(os.fspath(path), "rb") as file:
            if os.fstat(file.fileno()).st_size > _core.MAX_MODEL_BYTES:
                raise ValueError(f"{path}: the file is past the limit of 4 GiB of text")
            return file.read()
    except OSError as error:
        raise ValueError(f"cannot read '{path}': {error.strerror}") from error


def of_model(model: Any) -> ModelText:
    if not is_model(model):
        hint = "; this is a circuit, so load it as one" if is_circuit(model) else ""
        raise TypeError(f"expected a stim.DetectorErrorModel, not {type(model).__name__}{hint}")
    return ModelText(str(model).encode())


def of_model_file(path: FilePath) -> ModelText:
    return ModelText(_read(path), os.fspath(path))


def of_circuit(circuit: Any, keywords: dict[str, Any] | None = None) -> ModelText:
    """Takes Stim's own options out of `keywords`."""
    if not is_circuit(circuit):
        raise TypeError(f"expected a stim.Circuit, not {type(circuit).__name__}")
    return ModelText(_circuits.model_to_decode(circuit, keywords), from_circuit=True)


def source_of(model: Any) -> ModelText | stim.Circuit:
    """From a model, a circuit, or the path of either."""
    if not isinstance(model, str | os.PathLike):
        if isinstance(model, ModelText) or is_circuit(model):
            return model  # type: ignore[no-any-return]
        if is_model(model):
            return of_model(model)
        raise TypeError(f"expected a stim.DetectorErrorModel, a stim.Circuit or a path, not {type(model).__name__}")
    text = of_model_file(model)
    try:
        text.as_written(may_be_long=True)
    except CircuitNotModel:
        return read_circuit(model)
    return text


def of_any(model: Any, keywords: dict[str, Any] | None = None) -> ModelText:
    source = source_of(model)
    return source if isinstance(source, ModelText) else of_circuit(source, keywords)


def read_text(path: FilePath) -> str:
    return _core.plain_text(_read(path)).decode(errors="replace")


def read_circuit(path: FilePath) -> stim.Circuit:
    _extras.require("stim", "reading a circuit")
    import stim

    text = read_text(path)
    try:
        return stim.Circuit(text)
    except (ValueError, IndexError) as error:
        is_model_text = "Gate not found: 'error'" in str(error) or "\nerror(" in text
        cause = "this is an error model, not a circuit; load it as a model" if is_model_text else error
        raise ValueError(f"{path}: {cause}") from None

"""The text of detector error models, from Stim's objects and from files."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, NamedTuple

from libmatching import _arguments, _core, _extras
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim


class ModelText(NamedTuple):
    text: bytes
    path: str | None = None  # For error messages.

    def parse(self) -> _core.ErrorModel:
        try:
            return _core.ErrorModel.parse(self.text)
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}" if self.path else str(error)) from None


def is_model(value: object) -> bool:
    return _extras.is_instance(value, "stim", "DetectorErrorModel")


def is_circuit(value: object) -> bool:
    return _extras.is_instance(value, "stim", "Circuit")


def _read(path: FilePath) -> bytes:
    try:
        with open(os.fspath(path), "rb") as file:
            return file.read()
    except OSError as error:
        raise ValueError(f"cannot read '{path}': {error.strerror}") from error


def of_model(model: Any) -> ModelText:
    if not is_model(model):
        raise TypeError(f"expected a stim.DetectorErrorModel, not {type(model).__name__}")
    return ModelText(str(model).encode())


def of_model_file(path: FilePath) -> ModelText:
    return ModelText(_read(path), os.fspath(path))


def of_circuit(circuit: Any) -> ModelText:
    if not is_circuit(circuit):
        raise TypeError(f"expected a stim.Circuit, not {type(circuit).__name__}")
    return of_model(circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True))


def graph_of(model: _core.ErrorModel, correlations: bool) -> _core.Graph:
    graph = _core.Graph.from_error_model(model, bool(correlations))
    for text in graph.warnings():
        _arguments.warn(text)
    return graph


def read_text(path: FilePath) -> str:
    return _core.plain_text(_read(path)).decode(errors="replace")


def read_circuit(path: FilePath) -> stim.Circuit:
    _extras.require("stim", "reading a circuit")
    import stim

    text = read_text(path)
    try:
        return stim.Circuit(text)
    except (ValueError, IndexError) as error:
        raise ValueError(f"{path}: {error}") from None

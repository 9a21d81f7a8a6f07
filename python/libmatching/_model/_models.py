"""Error models, from Stim's objects, files and matrices."""

from __future__ import annotations

import dataclasses
import functools
import os
import re
import sys
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _extras, _matrices, _state
from libmatching._base._types import FilePath, Reals
from libmatching._model import _circuits
from libmatching._model._circuits import is_circuit
from libmatching._model._exact_text import PickledExactly, for_pickling
from libmatching._model._heralds import Heralds, heralds_of

if TYPE_CHECKING:
    import stim
    from numpy.typing import ArrayLike


_LEAKAGE_GATE = re.compile(r"^\s*(?:LEAKAGE|HERALD_LEAKAGE_EVENT|RELAX|RL)\b", re.MULTILINE | re.IGNORECASE)


class CircuitNotModel(ValueError):
    """A model was expected, and the text is a circuit."""


@dataclasses.dataclass(eq=False)
class ModelText:
    """A model's text, which is parsed once, on first use."""

    text: bytes
    path: str | None = None  # For error messages.
    circuit: Any = None  # What it is the decomposed model of, if anything. Then we decompose what Stim could not.

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelText, (self.text, self.path, self.circuit)

    @functools.cached_property
    def checksum(self) -> int:
        return zlib.crc32(self.text)

    @functools.cached_property
    def heralds(self) -> Heralds | None:
        """None unless they are known."""
        return heralds_of(self.circuit)

    @functools.cached_property
    def _parsed(self) -> _core.ErrorModel:
        model = _core.ErrorModel.parse(self.text)
        if self.heralds is None:
            return model
        return model.with_heralds(self.heralds.all).with_leakage_heralds(self.heralds.of_leakage)

    @property
    def from_circuit(self) -> bool:
        return self.circuit is not None

    def circuit_state(self) -> dict[str, Any]:
        """What a pickled object that holds this keeps beside the text."""
        return {"circuit": for_pickling(self.circuit)} if self.from_circuit else {}

    @staticmethod
    def from_state(text: bytes, state: dict[str, Any]) -> ModelText:
        circuit = state.get("circuit")  # A shallow copy gets it without pickling.
        return ModelText(text, circuit=circuit.circuit if isinstance(circuit, PickledExactly) else circuit)

    def as_written(self, *, may_be_long: bool = False) -> _core.ErrorModel:
        """A long model is one that is too large to unroll."""
        try:
            if not may_be_long:
                self._parsed.check_size()
            return self._parsed
        except ValueError as error:
            kind = CircuitNotModel if "this is a Stim circuit" in str(error) else ValueError
            raise kind(f"{self.path}: {error}" if self.path else str(error)) from None

    def parse(
        self, postselect: Iterable[int] | None = None, decompose: bool = False, *, may_be_long: bool = False
    ) -> _core.ErrorModel:
        model = self.as_written(may_be_long=may_be_long)
        model = model.postselected(postselected_detectors(postselect, model))
        return model.decomposed() if decompose or self.from_circuit else model


class ErrorModel:
    """Errors, each with the detectors and observables that it flips. It needs no Stim.

    Whatever takes a model takes one of these, a Stim circuit or detector error model, or the path of a file with
    either. `str` gives Stim's text for it. It can be pickled.

    Example:
        >>> model = libmatching.ErrorModel.from_matrices([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], [0.1, 0.2, 0.1])
        >>> model
        <libmatching.ErrorModel with 2 detectors and 1 observable>
        >>> libmatching.Decoder(model, "correlated").decode([1, 0])
        array([1], dtype=uint8)
    """

    __module__ = "libmatching"

    def __init__(self, model: Model) -> None:
        """Load a model. One that is made from a circuit keeps it, so that the circuit's own noise is sampled."""
        self._text = of_any(model)
        self._parsed = self._text.as_written(may_be_long=True)

    @staticmethod
    def from_matrices(checks: Any, observables: Any, probabilities: ArrayLike) -> ErrorModel:
        """Make an error of each column of two binary matrices, dense or SciPy sparse.

        Args:
            checks: One row per detector. A column may have any number of ones.
            observables: One row per observable. With None, each column is one, so decoders predict the errors.
                Unless it is a colour code, plain matching may then miss the syndrome of a column of three or more
                ones, and warns if so.
            probabilities: One for all columns, or one for each.
        """
        detectors = _matrices.columns_of(checks, "check matrix")
        count = detectors.num_columns
        if observables is None:
            flips = _matrices.Columns(count, np.arange(count + 1, dtype=np.int64), np.arange(count, dtype=np.int64))
        else:
            flips = _matrices.columns_of(observables, "matrix of observables")
        if (chances := _matrices.one_each(probabilities, "probabilities", count, "column")) is None:
            raise TypeError("probabilities must be a number or an array of numbers, not None")
        return ErrorModel(ModelText(_core.ErrorModel.from_matrices(detectors, flips, chances).to_text()))

    @property
    def num_detectors(self) -> int:
        """The length of a syndrome."""
        return self._parsed.num_detectors

    @property
    def num_observables(self) -> int:
        """The length of a prediction."""
        return self._parsed.num_observables

    @property
    def num_errors(self) -> int:
        """As they are written, with `repeat` blocks unrolled. `error_probabilities` has a column for each."""
        return self._parsed.num_errors

    @property
    def probabilities(self) -> Reals:
        """A new array with that of each error."""
        return _core.tags_of(self._parsed)[2]

    def __str__(self) -> str:
        return _core.plain_text(self._text.text).decode(errors="replace")

    def __repr__(self) -> str:
        return f"<libmatching.ErrorModel with {describe_shape(self.num_detectors, self.num_observables)}>"

    def __getstate__(self) -> dict[str, Any]:
        return _state.pack(self, ("_text", "_parsed"), self._text.text, {}) | self._text.circuit_state()

    def __setstate__(self, state: dict[str, Any]) -> None:
        ErrorModel.__init__(self, ModelText.from_state(_state.unpack(self, state)[0], state))


Model: TypeAlias = "stim.Circuit | stim.DetectorErrorModel | ErrorModel | FilePath | ModelText"


def check_not_empty(source: Any, name: str | None) -> None:
    """For a model or a circuit that is to be decoded or sampled. `name` is that of its file, if any."""
    if isinstance(source, ModelText):
        source = source.as_written(may_be_long=True)
    if source.num_detectors == source.num_observables == 0:
        raise ValueError(f"{name or 'the model'} is empty: it has no detector and no observable")


def describe_shape(num_detectors: int, num_observables: int) -> str:
    counts = (num_detectors, "detector"), (num_observables, "observable")
    return " and ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)


def postselected_detectors(postselect: Any, model: _core.ErrorModel) -> list[int]:
    if postselect is None or (isinstance(postselect, np.ndarray) and postselect.shape == (0,)):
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


def is_source(value: object) -> bool:
    """Whether `source_of` takes it."""
    return isinstance(value, str | os.PathLike | ErrorModel | ModelText) or is_model(value) or is_circuit(value)


def _is_path(value: object) -> bool:
    """For PyMatching's loaders of objects, where a string that names no file stays a `TypeError`."""
    return isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.exists(value))


def of_model(model: Any) -> ModelText:
    if _is_path(model):
        return of_model_file(model)
    if isinstance(model, ErrorModel):
        return model._text
    if not is_model(model):
        hint = "; this is a circuit, so load it as one" if is_circuit(model) else ""
        raise TypeError(f"expected a stim.DetectorErrorModel or the path of a file, not {type(model).__name__}{hint}")
    return ModelText(str(model).encode())


def of_model_file(path: FilePath) -> ModelText:
    return ModelText(_read(path), os.fspath(path))


def of_circuit(circuit: Any, keywords: dict[str, Any] | None = None) -> ModelText:
    """Takes Stim's own options out of `keywords`."""
    if _is_path(circuit):
        circuit = read_circuit(circuit)
    if not is_circuit(circuit):
        raise TypeError(f"expected a stim.Circuit or the path of a file, not {type(circuit).__name__}")
    return ModelText(_circuits.model_to_decode(circuit, keywords), circuit=circuit)


def source_of(model: Any) -> ModelText | stim.Circuit:
    """From a model, a circuit, or the path of either."""
    if isinstance(model, ErrorModel):
        return model._text.circuit if model._text.from_circuit else model._text
    if not isinstance(model, str | os.PathLike):
        if isinstance(model, ModelText) or is_circuit(model):
            return model  # type: ignore[no-any-return]
        if is_model(model):
            return of_model(model)
        raise TypeError(
            f"expected a stim.DetectorErrorModel, a stim.Circuit, an ErrorModel or a path, not {type(model).__name__}"
        )
    text = of_model_file(model)
    try:
        text.as_written(may_be_long=True)
    except CircuitNotModel:
        return read_circuit(model)
    return text


def of_any(model: Any, keywords: dict[str, Any] | None = None) -> ModelText:
    if isinstance(model, ErrorModel) and not keywords:
        return model._text
    source = source_of(model)
    return source if isinstance(source, ModelText) else of_circuit(source, keywords)


def read_text(path: FilePath) -> str:
    return _core.plain_text(_read(path)).decode(errors="replace")


def read_circuit(path: FilePath) -> stim.Circuit:
    text = read_text(path)
    package = "deltakit_stim" if _LEAKAGE_GATE.search(text) else "stim"
    _extras.require(package, "reading a circuit" + " with leakage" * (package != "stim"))
    try:
        return sys.modules[package].Circuit(text)  # type: ignore[no-any-return]
    except (ValueError, IndexError) as error:
        is_model_text = "Gate not found: 'error'" in str(error) or "\nerror(" in text
        cause = "this is an error model, not a circuit; load it as a model" if is_model_text else error
        raise ValueError(f"{path}: {cause}") from None

"""The kinds of noise that a sweep samples, in a form that can be sent to workers."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from libmatching import _core, codes
from libmatching._base._matrices import columns_of
from libmatching._experiment._experiment import Experiment
from libmatching._experiment._setup import Setup
from libmatching._model import _models
from libmatching.matching import Matching


@dataclasses.dataclass(frozen=True)
class CodeNoise:
    """Each qubit in each round, and each measurement but the last, fails with probability `p`."""

    code: codes.Code
    rounds: int
    p: float

    @property
    def num_detectors(self) -> int:
        return self.code.checks.shape[0] * self.rounds

    @property
    def num_observables(self) -> int:
        return self.code.logicals.shape[0]

    def compile(self, setup: Setup) -> Experiment:
        if setup.custom is None:
            Matching(self.code.checks)  # Refuses checks that are not a graph, naming the column.
        checks, logicals = (columns_of(matrix, "matrix") for matrix in codes.with_noisy_rounds(self.code, self.rounds))
        model = _core.ErrorModel.from_matrices(checks, logicals, np.full(checks.num_columns, self.p))
        return Experiment(model, setup)


@dataclasses.dataclass(frozen=True)
class TextNoise:
    """A circuit or an error model."""

    text: str
    num_detectors: int
    num_observables: int
    circuit_class: Callable[[str], Any] | None  # Stim's or a fork's; None for a model.
    exact_text: str | None = None  # Of a circuit in memory. Its `text` is rounded, and stored digests are of that.

    def source(self) -> Any:
        if self.circuit_class is None:
            return _models.ModelText(self.text.encode())
        return self.circuit_class(self.exact_text or self.text)

    def compile(self, setup: Setup) -> Experiment:
        return Experiment(self.source(), setup)

"""The kinds of noise that a sweep samples, in a form that can be sent to workers."""

from __future__ import annotations

import dataclasses

import numpy as np

from libmatching import _core, _models, codes
from libmatching._check_matrix import columns_of
from libmatching._experiment import Experiment
from libmatching._modes import Mode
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

    def compile(self, mode: Mode, postselect: list[int]) -> Experiment:
        Matching(self.code.checks)  # Refuses checks that are not a graph, naming the column.
        checks, logicals = (columns_of(matrix, "matrix") for matrix in codes.with_noisy_rounds(self.code, self.rounds))
        model = _core.ErrorModel.from_matrices(checks, logicals, np.full(checks.num_columns, self.p))
        return Experiment(model, mode, postselect=postselect)


@dataclasses.dataclass(frozen=True)
class TextNoise:
    """A circuit or an error model."""

    text: str
    num_detectors: int
    is_circuit: bool

    def compile(self, mode: Mode, postselect: list[int]) -> Experiment:
        if not self.is_circuit:
            return Experiment(_models.ModelText(self.text.encode()), mode, postselect=postselect)
        import stim

        return Experiment(stim.Circuit(self.text), mode, postselect=postselect)

"""The kinds of noise that a sweep samples, and the decoder for each."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from libmatching import _core, _models, codes
from libmatching._check_matrix import columns_of
from libmatching._modes import Mode, Predictor
from libmatching._types import Bits
from libmatching.matching import Matching

Sampler = Callable[[int, int], tuple[Bits, Bits]]  # From a seed and a number of shots.


@dataclasses.dataclass(frozen=True)
class CodeNoise:
    """Each qubit in each round, and each measurement but the last, fails with probability `p`."""

    code: codes.Code
    rounds: int
    p: float

    @property
    def num_detectors(self) -> int:
        return self.code.checks.shape[0] * self.rounds

    def compile(self, mode: Mode) -> tuple[Sampler, Predictor]:
        Matching(self.code.checks)  # Refuses checks that are not a graph, naming the column.
        checks, logicals = (columns_of(matrix, "matrix") for matrix in codes.with_noisy_rounds(self.code, self.rounds))
        errors = checks, logicals, np.full(checks.num_columns, self.p)
        return _core.GraphNoise.from_matrices(*errors).sample, Predictor(_core.ErrorModel.from_matrices(*errors), mode)


@dataclasses.dataclass(frozen=True)
class CircuitNoise:
    text: str
    num_detectors: int

    def compile(self, mode: Mode) -> tuple[Sampler, Predictor]:
        import stim

        circuit = stim.Circuit(self.text)

        def sample(seed: int, shots: int) -> tuple[Bits, Bits]:
            sampler = circuit.compile_detector_sampler(seed=seed)
            detectors, observables = sampler.sample(shots, separate_observables=True, bit_packed=True)
            return detectors, observables

        return sample, Predictor(_models.of_circuit(circuit).parse(), mode)

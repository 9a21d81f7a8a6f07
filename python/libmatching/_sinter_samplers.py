"""Samplers for sinter. Importing this module imports sinter, which must be 1.15 or later."""

import collections

import numpy as np
import sinter

from libmatching import _models, _random
from libmatching._experiment import Experiment, Run, Setup
from libmatching._modes import Mode
from libmatching._types import Bits


def _set_bits(mask: Bits | None) -> list[int]:
    return [] if mask is None else [int(i) for i in np.flatnonzero(np.unpackbits(mask, bitorder="little"))]


class CompiledSampler(sinter.CompiledSampler):
    def __init__(self, experiment: Experiment) -> None:
        self._run = Run(experiment, _random.own_seed(None))

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        counts = self._run.advance(max(suggested_shots, 1))
        return sinter.AnonTaskStats(
            counts.shots, counts.errors, counts.discards, counts.seconds, collections.Counter(counts.custom)
        )

    def handles_throttling(self) -> bool:
        """Sinter's own would stop at 1,024 shots a call, which can take a few microseconds."""
        return True


class Sampler(sinter.Sampler):
    def __init__(self, mode: Mode) -> None:
        self._mode = mode

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        circuit = _models.read_circuit(str(task.circuit_path)) if task.circuit is None else task.circuit
        prior = None if task.detector_error_model is None else _models.of_model(task.detector_error_model)
        setup = Setup(
            self._mode,
            prior=prior,
            postselect=_set_bits(task.postselection_mask),
            postselect_observables=_set_bits(task.postselected_observables_mask),
            # Sinter adds up the results of one name, and never tells a `sinter.Decoder` what is post-selected.
            postselect_prior=False,
        )
        return CompiledSampler(Experiment(circuit, setup))

"""Samplers for sinter. Importing this module imports sinter, which must be 1.15 or later."""

import collections
from typing import Any

import sinter

from libmatching import _modes
from libmatching._base import _random
from libmatching._decode._choice import Choice
from libmatching._decode._decoder import Decoder
from libmatching._experiment._experiment import Experiment
from libmatching._experiment._setup import Setup
from libmatching._model import _models
from libmatching._model._postselection import PostSelection, masks_of

_STEP_SECONDS = 0.25  # Calls double in size until each takes this long.


class CompiledSampler(sinter.CompiledSampler):
    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._seed = experiment, _random.own_seed(None)
        self._done, self._step = 0, 64

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        counts = self._experiment.count(self._seed, self._done, self._done + min(self._step, max(suggested_shots, 1)))
        self._done += counts.shots
        if counts.shots == self._step and counts.seconds < _STEP_SECONDS:
            self._step *= 2
        return sinter.AnonTaskStats(
            counts.shots, counts.errors, counts.discards, counts.seconds, collections.Counter(counts.custom)
        )

    def handles_throttling(self) -> bool:
        """Sinter's own would stop at 1,024 shots per call, which can take a few microseconds."""
        return True


class Sampler(sinter.Sampler):
    def __init__(self, choice: Choice, max_gap: float | None) -> None:
        self._choice, self._max_gap = choice, max_gap

    def __repr__(self) -> str:
        return f"<sinter sampler {self._choice.name}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_modes.migrated(state))

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        circuit = _models.read_circuit(str(task.circuit_path)) if task.circuit is None else task.circuit
        prior = None if task.detector_error_model is None else _models.of_model(task.detector_error_model)
        detectors, observables = masks_of(task, circuit)
        # Sinter adds up the results of one name, and never tells a `sinter.Decoder` what is post-selected.
        decoder = Decoder._of(prior or circuit, self._choice) if len(detectors) else None
        prior = prior if decoder is None else decoder._text
        setup = Setup(self._choice, self._max_gap, prior, PostSelection(detectors, False, observables), decoder)
        return CompiledSampler(Experiment(circuit, setup))

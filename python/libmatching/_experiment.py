"""Noise and a decoder, loaded and ready to count logical errors. `estimate`, sweeps and sinter all run this."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from libmatching import _arguments, _core, _models
from libmatching._counts import Counts, custom_counts_of
from libmatching._modes import Mode

if TYPE_CHECKING:
    import stim

MOST_SHOTS = 1 << 63

# Seeded counts from Stim depend on these two.
_BITS_PER_BLOCK = 1 << 23
_LARGEST_BLOCK = 1 << 12


def stim_block_size(num_detectors: int) -> int:
    """How many shots Stim samples at once, which bounds the memory."""
    return min(1 << (_BITS_PER_BLOCK // (num_detectors + 1) // 2).bit_length(), _LARGEST_BLOCK)


class Experiment:
    """A shot depends on the seed and its own number alone, so counts do not depend on how a range is cut."""

    def __init__(
        self,
        noise: Any,
        mode: Mode,
        prior: _models.ModelText | None = None,
        postselect: Sequence[int] = (),
        postselected_observables: Sequence[int] = (),
        stream: bool | None = False,
    ) -> None:
        """`noise` is an `_core.ErrorModel`, a `ModelText` or a circuit."""
        self._circuit: stim.Circuit | None = None  # If Stim must sample it.
        if _models.is_circuit(noise):
            exact = _models.exact_model_of(noise, decompose=prior is None)
            self._circuit = noise if exact is None else None
            noise = exact or _models.of_circuit(noise, {"decompose_errors": prior is None})
        model = noise.as_written(may_be_long=True) if isinstance(noise, _models.ModelText) else noise
        believed = None if prior is None else prior.as_written(may_be_long=True)
        if self._circuit is not None and model.num_detectors > _core.MAX_NODES:
            raise ValueError(
                "the circuit has disjoint errors, so Stim must sample it whole, and it is past the limit of "
                f"{_core.MAX_NODES} detectors; pass its model with approximate_disjoint_errors=True, if that will do"
            )
        self._estimator = _core.Estimator(
            model, mode.choice(), believed, postselect, postselected_observables, mode.max_gap, stream
        )
        self.num_observables = model.num_observables
        self._block = stim_block_size(model.num_detectors)
        for text in self._estimator.warnings():
            _arguments.warn(text)

    @property
    def sampler(self) -> str:
        return "libmatching" if self._circuit is None else "stim"

    @property
    def rounds(self) -> int | None:
        """Of a shot, if it is decoded as a stream."""
        return self._estimator.num_rounds_streamed

    def count(self, seed: int, start: int, end: int, threads: int = 1, max_errors: int | None = None) -> Counts:
        """Those of shots `start` up to `end`, or fewer once `max_errors` have failed."""
        began = time.perf_counter()
        if self._circuit is None:
            counts = _counts_of(self._estimator.count(seed, start, end - start, threads, max_errors))
        else:
            counts = self._count_with_stim(self._circuit, seed, range(start, end), threads, max_errors)
        return counts + Counts(seconds=time.perf_counter() - began)

    def _count_with_stim(
        self, circuit: stim.Circuit, seed: int, shots: range, threads: int, max_errors: int | None
    ) -> Counts:
        import hashlib  # It is slow to load.

        counts = Counts()
        for first in range(shots.start - shots.start % self._block, shots.stop, self._block):
            own_seed = int.from_bytes(hashlib.sha256(f"{seed} {first}".encode()).digest()[:8], "little")
            # Always a whole block: Stim's first shots change with the number asked for.
            sampler = circuit.compile_detector_sampler(seed=own_seed)
            detectors, observables = sampler.sample(self._block, separate_observables=True, bit_packed=True)
            wanted = slice(max(shots.start - first, 0), shots.stop - first)
            counts += _counts_of(self._estimator.count_rows(detectors[wanted], observables[wanted], threads))
            if max_errors is not None and counts.errors >= max_errors:
                break
        return counts


def _counts_of(counts: _core.Counts) -> Counts:
    return Counts(counts.shots, counts.errors, counts.discards, custom=custom_counts_of(counts.by_gap))


class Run:
    """One seed's shots in order, in steps that double until each takes a fraction of a second."""

    _STEP_SECONDS = 0.25

    def __init__(self, experiment: Experiment, seed: int) -> None:
        self._experiment, self._seed = experiment, seed
        self._done, self._step = 0, 64 if experiment.rounds is None else 1

    def advance(self, most: int, threads: int = 1, max_errors: int | None = None) -> Counts:
        step = max(self._step, threads or _core.cores_allowed())
        counts = self._experiment.count(self._seed, self._done, self._done + min(step, most), threads, max_errors)
        self._done += counts.shots
        if counts.shots == step and counts.seconds < self._STEP_SECONDS:
            self._step = 2 * step
        return counts

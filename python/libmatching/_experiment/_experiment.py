"""Noise and a decoder, loaded and ready to count logical errors. `estimate`, sweeps and sinter all run this."""

from __future__ import annotations

import dataclasses
import functools
import math
import time
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from libmatching import _core
from libmatching._base import _arguments
from libmatching._decode._choice import Choice
from libmatching._decode._decoder import Decoder
from libmatching._experiment._counts import Counts, counts_by_caveat, counts_by_gap, counts_by_observable
from libmatching._model import _circuits, _models, _rounds

if TYPE_CHECKING:
    import stim

MOST_SHOTS = 1 << 63
SECONDS_WITHOUT_ERRORS = 0.1  # After which it is worth asking whether there can be any.

# Seeded counts from Stim depend on these two.
_BITS_PER_BLOCK = 1 << 23
_LARGEST_BLOCK = 1 << 12


def stim_block_size(num_detectors: int) -> int:
    """How many shots Stim samples at once, which bounds the memory."""
    return min(1 << (_BITS_PER_BLOCK // (num_detectors + 1) // 2).bit_length(), _LARGEST_BLOCK)


@dataclasses.dataclass(frozen=True)
class Setup:
    """How shots are decoded and counted. The fields are `estimate`'s keywords, as the user gave them."""

    choice: Choice = dataclasses.field(default_factory=Choice)
    max_gap: float | None = None  # If there is one, even an infinite one, shots are also counted by gap.
    prior: Any = None
    postselect: Any = None
    postselect_observables: Any = None
    decoder: Decoder | None = None  # The choice on the prior, if that is loaded already.
    stream: bool | None = False
    commit: int | None = None
    buffer: int | None = None
    rounds: int | None = None

    def with_decoder(self, decoder: str | Decoder | None, **flags: Any) -> Setup:
        """`flags` are those of `Choice.of`, which a loaded decoder leaves no room for."""
        if not isinstance(decoder, Decoder):
            return dataclasses.replace(self, choice=Choice.of(decoder, **flags))
        for name, value in {**flags, "prior": self.prior}.items():
            if value is not None and value is not False:
                raise ValueError(f"a Decoder brings its own settings and prior, so leave out {name}")
        return dataclasses.replace(self, choice=decoder._choice, prior=decoder._text, decoder=decoder)

    def options(self, model: _core.ErrorModel, prior: _models.ModelText | None) -> _core.EstimateOptions:
        options = _core.EstimateOptions()
        options.decoder = self.choice.core()
        options.prior = None if prior is None or self.decoder else prior.as_written(may_be_long=True)
        options.postselected_detectors = _models.postselected_detectors(self.postselect, model)
        observables = _arguments.postselected(self.postselect_observables, "observable", model.num_observables)
        options.postselected_observables = observables.tolist()
        if self.max_gap is not None:
            options.gaps, options.max_gap = True, self.max_gap
        options.stream = None if self.stream is None else _arguments.flag(self.stream, "stream")
        options.commit = _arguments.window_size(self.commit, "commit")
        options.buffer = _arguments.window_size(self.buffer, "buffer")
        return options


def _shape_of(circuit: stim.Circuit) -> _models.ModelText:
    """A model with no errors, for a circuit whose shots all come from its own sampler."""
    if circuit.num_detectors > _core.MAX_NODES:
        raise ValueError(
            "the circuit has no exact error model, so Stim must sample it whole, and it is past the limit of "
            f"{_core.MAX_NODES} detectors; pass its model with approximate_disjoint_errors=True, if that will do"
        )
    last = {"detector D": circuit.num_detectors - 1, "logical_observable L": circuit.num_observables - 1}
    return _models.ModelText("".join(f"{text}{index}\n" for text, index in last.items() if index >= 0).encode())


class Experiment:
    """A shot depends on the seed and its own number alone, so counts do not depend on how a range is cut."""

    def __init__(self, noise: Any, setup: Setup, sampled: _core.ErrorModel | None = None) -> None:
        """`noise` is a `ModelText`, a circuit, or an `_core.ErrorModel` that approximates nothing. `sampled` is
        another model of the same noise, to sample in its place."""
        self.rounds = None if setup.rounds is None else _arguments.positive(setup.rounds, "rounds")
        circuit = noise if _circuits.is_circuit(noise) else None
        _models.check_not_empty(noise, getattr(noise, "path", None))
        is_exact = not isinstance(noise, _models.ModelText)
        self._circuit: stim.Circuit | None = None  # If its own sampler must run.
        with _arguments.recording_warnings() as said:
            prior = None if setup.prior is None else _models.of_any(setup.prior)
            if circuit is not None and (both := _circuits.decomposed_model_if_exact(circuit)) is not None:
                noise = _models.ModelText(both, circuit=circuit)
            elif circuit is not None:
                if (exact := _circuits.exact_model(circuit, warn=prior is not None)) is None:
                    self._circuit = circuit
                noise = _shape_of(circuit) if exact is None else _models.ModelText(exact)
                prior = prior or _models.of_circuit(circuit)
        texts = [each.text for each in (noise, prior) if isinstance(each, _models.ModelText)]
        texts.append(str(self._circuit).encode())
        if sampled is not None and circuit is not None:
            noise, prior, self._circuit = sampled, prior or noise, None
        model = noise.as_written(may_be_long=True) if isinstance(noise, _models.ModelText) else noise
        self._decoder = None if setup.decoder is None else setup.decoder._core
        self._options = options = setup.options(model, prior)
        options.is_model_exact = is_exact
        self.estimator = _core.Estimator(model, self._decoder, options)
        self.caveats: tuple[str, ...] = ()
        self.caveats = self.with_caveats(
            [*self.estimator.caveats(), *(f"{each[0].upper()}{each[1:]}." for each in said)]
        )
        self.num_observables = model.num_observables
        self.is_streamed = self.estimator.num_rounds_streamed is not None
        if self.rounds is None:
            self.rounds = _rounds.rounds_if_certain(circuit, self.estimator.num_rounds_by_coordinate)
        self._block = stim_block_size(model.num_detectors)
        loading = setup.decoder and setup.decoder._loading
        settings = setup.choice, loading, options.postselected_detectors, options.postselected_observables
        texts.append(repr((settings, self.is_streamed, setup.commit, setup.buffer)).encode())
        self.digest = "".join(f"{zlib.crc32(text):08x}" for text in texts)  # Tells experiments apart.
        for text in () if setup.decoder else self.estimator.warnings():
            _arguments.warn(text)

    def with_caveats(self, caveats: Iterable[str]) -> tuple[str, ...]:
        """Those of one run, and then those of the experiment."""
        return tuple(dict.fromkeys([*caveats, *self.caveats]))

    @functools.cached_property
    def why_no_shot_fails(self) -> str | None:
        """None unless the model shows that none can."""
        if self._circuit is None:
            return self.estimator.why_no_shot_fails()
        if _circuits.is_from_a_fork(self._circuit):
            return None
        try:
            # A model of disjoint errors has their rates wrong, but allows every shot that they do.
            model = _models.of_circuit(self._circuit, {"decompose_errors": False, "allow_gauge_detectors": True})
        except ValueError:
            return None
        return _core.Estimator(model.as_written(), self._decoder, self._options).why_no_shot_fails()

    @property
    def what_splitting_refuses(self) -> str | None:
        if self._circuit is None:
            return self.estimator.what_splitting_refuses()
        return "a circuit that has no exact error model, as with disjoint errors or a fork of Stim"

    def pilot(self, seed: int, max_seconds: float = math.inf) -> _core.Splitting:
        if refused := self.what_splitting_refuses:
            raise ValueError(f"splitting does not take {refused}; sample directly, with splitting=False")
        return _core.Splitting(self.estimator, seed, max_seconds)

    @property
    def sampler(self) -> str:
        return "libmatching" if self._circuit is None else "stim"

    def count(self, seed: int, start: int, end: int, threads: int = 1, max_errors: int | None = None) -> Counts:
        """Those of shots `start` up to `end`, or fewer once `max_errors` have failed."""
        began = time.perf_counter()
        if self._circuit is None:
            counts = _counts_of(self.estimator.count(seed, start, end - start, threads, max_errors))
        else:
            counts = self._count_with_stim(self._circuit, seed, range(start, end), threads, max_errors)
        return counts + Counts(seconds=time.perf_counter() - began, custom=counts_by_caveat(self.caveats, counts.shots))

    def _count_with_stim(
        self, circuit: stim.Circuit, seed: int, shots: range, threads: int, max_errors: int | None
    ) -> Counts:
        import hashlib  # It is slow to load.

        counts = Counts()
        for first in range(shots.start - shots.start % self._block, shots.stop, self._block):
            own_seed = int.from_bytes(hashlib.sha256(f"{seed} {first}".encode()).digest()[:8], "little")
            # Always a whole block: Stim's first shots change with the number asked for.
            detectors, observables = _circuits.CircuitSampler(circuit, own_seed).sample(self._block, bit_packed=True)
            wanted = slice(max(shots.start - first, 0), shots.stop - first)
            counts += _counts_of(self.estimator.count_rows(detectors[wanted], observables[wanted], threads))
            if max_errors is not None and counts.errors >= max_errors:
                break
        return counts


def _counts_of(counts: _core.Counts) -> Counts:
    custom = counts_by_gap(counts.by_gap) | counts_by_observable(counts.errors_by_observable)
    return Counts(counts.shots, counts.errors, counts.discards, custom=custom)


class ShotSequence:
    """One seed's shots in order, in steps that double until each takes a fraction of a second."""

    _STEP_SECONDS = 0.25

    def __init__(self, experiment: Experiment, seed: int) -> None:
        self._experiment, self._seed = experiment, seed
        self._done, self._step = 0, 1 if experiment.is_streamed else 64

    def advance(self, most: int, threads: int = 1, max_errors: int | None = None) -> Counts:
        step = max(self._step, threads or _core.cores_allowed())
        counts = self._experiment.count(self._seed, self._done, self._done + min(step, most), threads, max_errors)
        self._done += counts.shots
        if counts.shots == step and counts.seconds < self._STEP_SECONDS:
            self._step = 2 * step
        return counts

"""Noise and a decoder, loaded and ready to count logical errors. `estimate`, sweeps and sinter all run this."""

from __future__ import annotations

import functools
import time
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from libmatching import _core
from libmatching._base import _arguments
from libmatching._experiment import _simulator
from libmatching._experiment._counts import Counts, counts_by_caveat, counts_by_gap, counts_by_observable
from libmatching._experiment._result import Estimate, Origin
from libmatching._experiment._setup import Setup
from libmatching._model import _circuits, _models, _rounds

if TYPE_CHECKING:
    import stim


class Experiment:
    """A shot depends on the seed and its own number alone, so counts do not depend on how a range is cut."""

    def __init__(self, noise: Any, setup: Setup, sampled: _core.ErrorModel | None = None) -> None:
        """`noise` is a `ModelText`, a circuit, or an `_core.ErrorModel` that approximates nothing. `sampled` is
        another model of the same noise, to sample in its place."""
        source, circuit = noise, noise if _circuits.is_circuit(noise) else None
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
                noise = _simulator.shape_of(circuit) if exact is None else _models.ModelText(exact)
                prior = prior or _models.of_circuit(circuit)
        texts = [each.text for each in (noise, prior) if isinstance(each, _models.ModelText)]
        texts.append(str(self._circuit).encode())
        if sampled is not None and circuit is not None:
            noise, prior, self._circuit = sampled, prior or noise, None
        model = noise.as_written(may_be_long=True) if isinstance(noise, _models.ModelText) else noise
        options = setup.options(source, model)
        options.prior = None if prior is None or setup.decoder else prior.as_written(may_be_long=True)
        options.is_model_exact = is_exact
        if self._circuit is not None:
            _simulator.use(self._circuit, model, options)
        self.estimator = _core.Estimator(model, None if setup.decoder is None else setup.decoder._core, options)
        self.caveats: tuple[str, ...] = ()
        self.caveats = self.with_caveats(
            [*self.estimator.caveats(), *(f"{each[0].upper()}{each[1:]}." for each in said)]
        )
        self.num_observables = model.num_observables
        is_streamed = self.estimator.num_rounds_streamed is not None
        self.rounds = setup.rounds or _rounds.rounds_if_certain(circuit, self.estimator.num_rounds_by_coordinate)
        self._max_gap = setup.max_gap
        self.pilot: _core.RatePlan | None = None  # Where a worker keeps one between chunks of replicas.
        loading = setup.decoder and setup.decoder._loading
        settings = setup.choice, loading, options.postselected_detectors, options.postselected_observables
        texts.append(repr((settings, is_streamed, setup.commit, setup.buffer)).encode())
        self.digest = "".join(f"{zlib.crc32(text):08x}" for text in texts)  # Tells experiments apart.
        for text in () if setup.decoder else self.estimator.warnings():
            _arguments.warn(text)

    def with_caveats(self, caveats: Iterable[str]) -> tuple[str, ...]:
        """Those of one run, and then those of the experiment."""
        return tuple(dict.fromkeys([*caveats, *self.caveats]))

    @functools.cached_property
    def why_no_shot_fails(self) -> str | None:
        """None unless the model shows that none can."""
        return self.estimator.why_no_shot_fails()

    @property
    def sampler(self) -> str:
        return "libmatching" if self._circuit is None else "stim"

    def count(self, seed: int, start: int, end: int) -> Counts:
        """Those of shots `start` up to `end`, as sinter keeps them."""
        began = time.perf_counter()
        found = self.estimator.count(seed, start, end - start)
        custom = counts_by_gap(found.by_gap) | counts_by_observable(found.errors_by_observable)
        custom |= counts_by_caveat(self.caveats, found.shots)
        return Counts(found.shots, found.errors, found.discards, time.perf_counter() - began, custom)

    def estimate_of(self, found: _core.RateEstimate, seed: int, is_to_a_precision: bool, seconds: float) -> Estimate:
        counts = found.counts
        return Estimate(
            counts.shots,
            counts.errors,
            counts.discards,
            seconds,
            self.sampler,
            tuple(counts.by_gap),
            self.rounds,
            self.num_observables,
            tuple(counts.errors_by_observable),
            tuple(Origin(self.digest, frozenset([seed]), self._max_gap, 0, is_to_a_precision)),
            self.with_caveats(found.caveats),
            (found.rate, found.relative_error, found.num_replicas) if found.by_splitting else None,
        )

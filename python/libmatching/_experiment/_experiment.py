"""Noise and a decoder, loaded and ready to count logical errors. `estimate`, sweeps and sinter all run this."""

from __future__ import annotations

import functools
import time
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from libmatching import _core
from libmatching._base import _arguments
from libmatching._experiment import _simulator
from libmatching._experiment._counts import Counts, counts_by_caveat, counts_by_gap, counts_by_observable
from libmatching._experiment._setup import Setup
from libmatching._model import _circuits, _models, _rounds
from libmatching._model._noise import exact_noise
from libmatching._rates._estimate import Estimate, Origin

if TYPE_CHECKING:
    import stim


class _Models(NamedTuple):
    noise: Any  # A `ModelText` or an `_core.ErrorModel`.
    prior: _models.ModelText | None  # None if the decoder believes the noise.
    simulated: stim.Circuit | None = None  # If its own sampler must run. The noise then has only its shape.


def _models_of(source: Any, setup: Setup) -> _Models:
    def believed(model: Any) -> _models.ModelText:
        """Like sinter, it gives a custom decoder a model that is decomposed wholly, or else not at all."""
        return _models.of_any(model, None if setup.custom is None else {"ignore_decomposition_failures": False})

    prior = None if setup.prior is None else believed(setup.prior)
    if not _circuits.is_circuit(source):
        return _Models(source, prior)
    if setup.custom is None and (both := _circuits.decomposed_model_if_exact(source)) is not None:
        return _Models(_models.ModelText(both, circuit=source), prior)
    needs_prior = prior is None and (setup.custom is None or setup.custom.takes_a_model)
    exact = exact_noise(source, warn=not needs_prior)
    noise = _simulator.shape_of(source) if exact is None else exact
    return _Models(noise, believed(source) if needs_prior else prior, source if exact is None else None)


def _check_shape(prior: _models.ModelText | None, model: _core.ErrorModel) -> None:
    """Of a prior that the extension never sees."""
    shapes = [(each.num_detectors, each.num_observables) for each in (prior.as_written() if prior else model, model)]
    if shapes[0] != shapes[1]:
        raise ValueError(
            "the prior has {}, but the model has {}".format(*(_models.describe_shape(*each) for each in shapes))
        )


def _text_of(model: Any) -> bytes:
    return _core.plain_text(model.text) if isinstance(model, _models.ModelText) else bytes(model.to_text())


class Experiment:
    """A shot depends on the seed and its own number alone, so counts do not depend on how a range is cut."""

    def __init__(
        self,
        source: Any,
        setup: Setup,
        sampled: _core.ErrorModel | None = None,
        interruption: _core.Interruption | None = None,
    ) -> None:
        """`source` is a `ModelText`, a circuit, or an `_core.ErrorModel` that approximates nothing. The last two are
        for a budget: another model of the same noise, to sample in its place, and where to keep an exception."""
        circuit = source if _circuits.is_circuit(source) else None
        _models.check_not_empty(source, getattr(source, "path", None))
        with _arguments.recording_warnings() as said:
            noise, prior, simulated = _models_of(source, setup)
        texts = [each.text for each in (noise, prior) if isinstance(each, _models.ModelText)]
        texts.append(str(simulated).encode())
        if sampled is not None and circuit is not None:
            model, prior, simulated = sampled, prior or noise, None
        else:
            model = noise.as_written(may_be_long=True) if isinstance(noise, _models.ModelText) else noise
        options = setup.options(source, model)
        options.is_model_exact = not isinstance(source, _models.ModelText)
        if simulated is not None:
            _simulator.use(simulated, model, options)
        if setup.custom is not None:
            _check_shape(prior, model)
            believed = _text_of(prior or noise) if setup.custom.takes_a_model else b""
            options.set_decoder(
                model, setup.custom.loaded(believed, model.num_detectors, model.num_observables), interruption
            )
        elif prior is not None and setup.decoder is None:
            options.prior = prior.as_written(may_be_long=True)
        self.estimator = _core.Estimator(model, None if setup.decoder is None else setup.decoder._core, options)
        self.sampler = "libmatching" if simulated is None else "stim"
        self.caveats: tuple[str, ...] = ()
        self.caveats = self.with_caveats(
            [*self.estimator.caveats(), *(f"{each[0].upper()}{each[1:]}." for each in said)]
        )
        self.num_observables = model.num_observables
        is_streamed = self.estimator.num_rounds_streamed is not None
        self.rounds = setup.rounds or _rounds.rounds_if_certain(circuit, self.estimator.num_rounds_by_coordinate)
        self._max_gap, self._cut = setup.max_gap, setup.cut
        self.pilot: _core.RatePlan | None = None  # Where a worker keeps one between chunks of replicas.
        loading = setup.decoder and setup.decoder._loading
        settings = (
            setup.custom or setup.choice,
            loading,
            options.postselected_detectors,
            options.postselected_observables,
        )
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
            tuple(Origin(self.digest, frozenset([seed]), self._max_gap, self._cut or 0, is_to_a_precision, self._cut)),
            self.with_caveats(found.caveats),
            (found.rate, found.relative_error, found.num_replicas) if found.by_splitting else None,
            found.share_kept if found.by_splitting else 1.0,
            tuple(found.by_cut) if found.by_splitting else (),
        )

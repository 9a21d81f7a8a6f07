"""One logical error rate."""

from __future__ import annotations

import time
from collections.abc import Iterable

from libmatching._base import _arguments, _random, _shots
from libmatching._base._progress import Progress
from libmatching._decode._decoder import Decoder
from libmatching._estimating._counts import Counts
from libmatching._estimating._experiment import MOST_SHOTS, SECONDS_WITHOUT_ERRORS, Experiment, Setup, ShotSequence
from libmatching._estimating._result import Estimate, Origin
from libmatching._model import _models


def estimate(
    model: _models.Model,
    *,
    shots: float | None = None,
    max_errors: float | None = None,
    seed: int | None = None,
    threads: int = 0,
    decoder: str | Decoder = "matching",
    members: int | None = None,
    prior: _models.Model | None = None,
    postselect: Iterable[int] | None = None,
    postselect_observables: Iterable[int] | None = None,
    gaps: bool = False,
    max_gap: float | None = None,
    stream: bool | None = None,
    commit: int | None = None,
    buffer: int | None = None,
    rounds: int | None = None,
    progress: bool = True,
) -> Estimate:
    """Sample, post-select, decode and count, in constant memory.

    Args:
        model: The noise: a Stim circuit or detector error model, the path of a file with either, or an `ErrorModel`.
        shots: Stop at this many shots. A whole number, such as `10**6` or `1e6`.
        max_errors: Stop soon after this many logical errors. Give this, `shots`, or both.
        seed: With `shots` alone, fixes the counts, for any threads.
        threads: How many to use; 0 for every core allowed.
        decoder: `"matching"`, `"correlated"`, `"belief"` or `"ensemble"`; or a `Decoder`, which brings its
            settings, its prior and its post-selected detectors.
        members: For the ensemble, as in `Decoder`.
        prior: The decoder's model, if that is not the sampled one.
        postselect: Detectors that discard a shot if they fire.
        postselect_observables: Observables that discard a shot if they are predicted wrongly.
        gaps: Also count shots and errors by their gap, for `Estimate.cut` and `Estimate.plot`.
        max_gap: Count larger gaps as this one, which is faster. It is a weight: 10 decibels are 2.303.
        stream: Decode each shot as `StreamDecoder` does. By default that is done where `commit` or `buffer` is given,
            or where `repeat` blocks take the model past 2²⁰ detectors and a stream can do what is asked.
        commit: For streams: the rounds that each window settles.
        buffer: For streams: the rounds that each window looks past those.
        rounds: The rounds in a shot, for `Estimate.error_rate_per_round`. For streams it is counted, where the circuit
            or a time coordinate leaves no doubt.
        progress: Show progress if standard error is a terminal.

    Raises:
        ValueError: If there is no limit on `shots`, and the model shows that none can fail.
        KeyboardInterrupt: On Ctrl-C. Once sampling has begun, its `estimate` attribute has the counts so far.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
        >>> result = libmatching.estimate(model, shots=1_000_000, seed=1)
        >>> round(result.logical_error_rate, 3)
        0.046
    """
    setup = Setup(
        max_gap=_shots.wanted_gaps(gaps, max_gap),
        prior=prior,
        postselect=postselect,
        postselect_observables=postselect_observables,
        stream=stream,
        commit=commit,
        buffer=buffer,
        rounds=rounds,
    ).with_decoder(decoder, members=members)
    return run_estimate(model, setup, shots=shots, max_errors=max_errors, seed=seed, threads=threads, progress=progress)


def run_estimate(
    model: object,
    setup: Setup,
    *,
    shots: float | None,
    max_errors: float | None,
    seed: int | None,
    threads: int,
    progress: bool = True,
) -> Estimate:
    began = time.perf_counter()
    most_shots, most_errors = (int(min(limit, MOST_SHOTS)) for limit in _arguments.stopping_limits(shots, max_errors))
    threads, seed = _shots.thread_count(threads), _random.own_seed(seed)
    experiment = Experiment(_models.source_of(model), setup)
    run, counts = ShotSequence(experiment, seed), Counts()

    def result() -> Estimate:
        return Estimate(
            counts.shots,
            counts.errors,
            counts.discards,
            time.perf_counter() - began,
            experiment.sampler,
            counts.by_gap(),
            experiment.rounds,
            experiment.num_observables,
            counts.by_observable(experiment.num_observables),
            tuple(Origin(experiment.digest, frozenset([seed]), setup.max_gap)),
        )

    try:
        with Progress(progress) as line:
            while counts.shots < most_shots and counts.errors < most_errors:
                errors_left = None if max_errors is None else most_errors - counts.errors
                counts += run.advance(most_shots - counts.shots, threads, errors_left)
                may_not_end = shots is None and not counts.errors and counts.seconds > SECONDS_WITHOUT_ERRORS
                if may_not_end and (reason := experiment.why_no_shot_fails):
                    raise ValueError(f"max_errors would never be reached, since {reason}; give shots to run anyway")
                share = min(max(counts.shots / most_shots, counts.errors / most_errors), 1)
                line.show(f"{share:.0%}: {counts.shots:,} shots, {counts.errors:,} errors")
    except KeyboardInterrupt:
        so_far = result()
        interrupt = KeyboardInterrupt(f"so far: {so_far}")
        interrupt.estimate = so_far  # type: ignore[attr-defined]
        raise interrupt from None
    return result()

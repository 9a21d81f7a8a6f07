"""What a worker does: sample, decode and count a range of one job's shots, or run a range of its replicas."""

from __future__ import annotations

import contextlib
import functools
import math
import re
import threading
import time
import warnings
from typing import NamedTuple

from libmatching import _core
from libmatching._experiment._counts import Counts
from libmatching._experiment._experiment import Experiment
from libmatching._experiment._goal import OUT_OF_TIME, Goal
from libmatching._sweep.file import replicas, revisions, runs
from libmatching._sweep.points import identity
from libmatching._sweep.points.jobs import Job

BY_STIM = "sampled_by_stim"  # The custom count of the shots that were.
_REFUSAL = re.compile("splitting does not take (.*); sample directly")
_SECONDS_WITHOUT_ERRORS = 0.1  # After which it is worth asking whether there can be any.

_loading = threading.Lock()  # A cluster's worker may have several threads, and catching warnings is global.
_decoding = threading.Lock()  # Nor need a custom decoder be safe for them.


class Chunk(NamedTuple):
    job: Job
    start: int
    end: int
    is_endless: bool = False  # Whether only errors can end the job.
    pilot_for: Goal | None = None  # If there is one, the chunk is empty, and only finds a plan.
    run_to: Goal | None = None  # For a chunk that is one whole run of splitting.


class Plan(NamedTuple):
    """How a point is to reach its precision."""

    splits: bool = False
    refused: str | None = None  # What keeps splitting from taking over.
    why_only_a_bound: str | None = None  # The caveat of a model for which no number of shots would reach it.


class Outcome(NamedTuple):
    counts: Counts
    warnings: list[str]  # From loading the decoder. They are for the caller, who may be on another machine.
    why_no_shot_fails: str | None = None  # Only for an endless job.
    plan: Plan | None = None  # If there is one, nothing was counted.


def count_shots(job: Job, experiment: Experiment, start: int, end: int) -> Counts:
    counts = experiment.count(job.seed, start, end)
    keys = [BY_STIM] * (experiment.sampler == "stim") + revisions.marks_of(job)
    return counts + Counts(custom=dict.fromkeys(keys, counts.shots))


@functools.lru_cache(maxsize=2)
def _loaded(job: Job) -> tuple[Experiment, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        experiment = job.noise.compile(job.setup)
    experiment.count(job.seed, 0, 0)  # Builds the sampler's tables, so that no chunk's time includes that.
    return experiment, [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def _plan(experiment: Experiment, goal: Goal, seed: int) -> _core.RatePlan:
    """It follows from the seed, so every worker finds the same."""
    plan = _core.plan_rate(experiment.estimator, goal._replace(max_seconds=math.inf).limits(seed))
    experiment.pilot = plan if plan.splitting else None
    return plan


def forget_loaded() -> None:
    _loaded.cache_clear()


def _run_replicas(chunk: Chunk, experiment: Experiment) -> Counts:
    seed = chunk.job.seed
    with _loading:
        pilot = (experiment.pilot or _plan(experiment, Goal(precision=0.1, splitting=True), seed)).splitting
    if pilot is None:
        raise ValueError("the file has replicas of splitting, but the pilot now finds no failure; choose another file")
    began, counts = time.perf_counter(), Counts()
    caveats = list(experiment.with_caveats(pilot.caveats()))
    for index, rate in enumerate(pilot.replicas(chunk.start, chunk.end - chunk.start), chunk.start):
        counts += replicas.counts_of(rate, caveats, identity.number_from(seed, index) / 2**64)
    return counts + Counts(seconds=time.perf_counter() - began)


def _run_whole(chunk: Chunk, goal: Goal, experiment: Experiment, said: list[str]) -> Outcome:
    """Where the run shows that splitting is of no use, the outcome is a plan to sample directly."""
    seed, began = identity.number_from(chunk.job.seed, chunk.start), time.perf_counter()
    try:
        found = _core.estimate_rate(experiment.estimator, goal._replace(splitting=True).limits(seed), lambda *_: None)
    except ValueError as error:
        if goal.splitting or not (refusal := _REFUSAL.match(str(error))):
            raise
        return Outcome(Counts(), said, plan=Plan(refused=refusal[1]))
    if not found.by_splitting:
        return Outcome(Counts(), said, plan=Plan(why_only_a_bound=found.caveats[0]))
    precision = goal.precision or math.inf
    if OUT_OF_TIME in found.caveats:
        if not found.relative_error < math.inf:
            return Outcome(Counts(), said, plan=Plan(splits=True))
        precision = max(found.relative_error, 1.01 * precision)
    caveats = [each for each in experiment.with_caveats(found.caveats) if each != OUT_OF_TIME]
    return Outcome(runs.counts_of(found, precision, seed, caveats) + Counts(seconds=time.perf_counter() - began), said)


def run_chunk(chunk: Chunk) -> Outcome:
    with contextlib.nullcontext() if chunk.job.setup.custom is None else _decoding:
        return _outcome_of(chunk)


def _outcome_of(chunk: Chunk) -> Outcome:
    with _loading:
        experiment, said = _loaded(chunk.job)
        if chunk.pilot_for is not None:
            found = _plan(experiment, chunk.pilot_for, chunk.job.seed)
            plan = Plan(found.splitting is not None or found.splits_kept_shots, found.refused, found.why_only_a_bound)
            return Outcome(Counts(), said, plan=plan)
    if chunk.run_to is not None:
        return _run_whole(chunk, chunk.run_to, experiment, said)
    if chunk.job.uses_splitting:
        return Outcome(_run_replicas(chunk, experiment), said)
    counts = count_shots(chunk.job, experiment, chunk.start, chunk.end)
    if not chunk.is_endless or counts.errors or counts.seconds < _SECONDS_WITHOUT_ERRORS:
        return Outcome(counts, said)
    with _loading:
        return Outcome(counts, said, experiment.why_no_shot_fails)

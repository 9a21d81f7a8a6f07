"""What a worker does: sample, decode and count a range of one job's shots."""

from __future__ import annotations

import functools
import threading
import warnings
from typing import NamedTuple

from libmatching._estimating._counts import Counts
from libmatching._estimating._experiment import SECONDS_WITHOUT_ERRORS, Experiment
from libmatching._sweep.file import revisions
from libmatching._sweep.points.jobs import Job

BY_STIM = "sampled_by_stim"  # The custom count of the shots that were.

_loading = threading.Lock()  # A cluster's worker may have several threads, and catching warnings is global.


class Chunk(NamedTuple):
    job: Job
    start: int
    end: int
    is_endless: bool = False  # Whether only errors can end the job.


class Outcome(NamedTuple):
    counts: Counts
    warnings: list[str]  # From loading the decoder. They are for the caller, who may be on another machine.
    why_no_shot_fails: str | None = None  # Only for an endless job.


def count_shots(job: Job, experiment: Experiment, start: int, end: int) -> Counts:
    counts = experiment.count(job.seed, start, end)
    keys = [BY_STIM] * (experiment.sampler == "stim") + [revisions.KEY] * revisions.is_marked(job)
    return counts + Counts(custom=dict.fromkeys(keys, counts.shots))


@functools.lru_cache(maxsize=2)
def loaded(job: Job) -> tuple[Experiment, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        experiment = job.noise.compile(job.setup)
    experiment.count(job.seed, 0, 0)  # Builds the sampler's tables, so that no chunk's time includes that.
    return experiment, [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def run_chunk(chunk: Chunk) -> Outcome:
    with _loading:
        experiment, said = loaded(chunk.job)
    counts = count_shots(chunk.job, experiment, chunk.start, chunk.end)
    if not chunk.is_endless or counts.errors or counts.seconds < SECONDS_WITHOUT_ERRORS:
        return Outcome(counts, said)
    with _loading:
        return Outcome(counts, said, experiment.why_no_shot_fails)

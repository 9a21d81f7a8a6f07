"""What a worker does: sample, decode and count a range of one job's shots."""

from __future__ import annotations

import dataclasses
import functools
import threading
import time
import warnings
from typing import NamedTuple

from libmatching._modes import Predictor
from libmatching._sweep import identity
from libmatching._sweep.counts import Counts
from libmatching._sweep.jobs import Job
from libmatching._sweep.noise import Sampler

# Seeded counts depend on these two.
_BITS_PER_BLOCK = 1 << 23
_LARGEST_BLOCK = 1 << 12

_loading = threading.Lock()  # A cluster's worker may have several threads, and catching warnings is global.


class Chunk(NamedTuple):
    job: Job
    start: int
    end: int


class Outcome(NamedTuple):
    counts: Counts
    warnings: list[str]  # From loading the decoder. They are for the caller, who may be on another machine.


def block_size(job: Job) -> int:
    """How many shots are sampled at once, which bounds a chunk's memory."""
    return min(1 << (_BITS_PER_BLOCK // (job.noise.num_detectors + 1) // 2).bit_length(), _LARGEST_BLOCK)


def count_shots(job: Job, sample: Sampler, predictor: Predictor, start: int, end: int) -> Counts:
    """A shot must depend on `job.seed` and its own number alone, since timing decides where chunks end."""
    size, errors = block_size(job), 0
    for first in range(start - start % size, end, size):
        # Always a whole block: Stim's first shots change with the number asked for.
        detectors, actual = sample(identity.number_from(job.seed, first), size)
        wanted = slice(max(start - first, 0), end - first)
        errors += int((predictor.predict(detectors[wanted]) != actual[wanted]).any(axis=1).sum())
    return Counts(end - start, errors)


@functools.lru_cache(maxsize=2)
def loaded(job: Job) -> tuple[Sampler, Predictor, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sample, predictor = job.noise.compile(job.mode)
    return sample, predictor, [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def run_chunk(chunk: Chunk) -> Outcome:
    with _loading:
        sample, predictor, said = loaded(chunk.job)
    began = time.perf_counter()
    counts = count_shots(chunk.job, sample, predictor, chunk.start, chunk.end)
    return Outcome(dataclasses.replace(counts, seconds=time.perf_counter() - began), said)

"""Hands out the chunks that a sweep still needs, and records them as they finish."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice

from libmatching._progress import Progress
from libmatching._sweep.jobs import Job, run_chunk
from libmatching._sweep.ledger import Ledger
from libmatching._sweep.workers import Workers

Chunk = tuple[Job, int, int]  # With its first shot and its number of shots.

_CHUNKS_PER_WORKER = 2  # One running and one waiting, so that no worker idles.


def _missing_chunks(ledger: Ledger, shots: float, max_errors: float) -> Iterator[Chunk]:
    for job, tally in ledger.tallies.items():
        start = 0
        for done_start, done_end in [*tally.chunks, (math.inf, 0)]:
            while start < min(done_start, shots) and tally.errors < max_errors:
                end = int(min(job.chunk_end(start), done_start, shots))
                yield job, start, end - start
                start = end
            start = done_end


def _status(ledger: Ledger, shots: float, max_errors: float) -> str:
    tallies = ledger.tallies.values()
    share = sum(min(1, max(tally.shots / shots, tally.errors / max_errors)) for tally in tallies) / len(tallies)
    shots_so_far, errors = sum(tally.shots for tally in tallies), sum(tally.errors for tally in tallies)
    return f"{share:.0%} of {len(tallies)} points: {shots_so_far:,} shots, {errors:,} errors"


def collect(ledger: Ledger, workers: Workers, shots: float, max_errors: float, progress: Progress) -> None:
    """Run each job until it has `shots` shots or `max_errors` errors. Either may be infinite."""
    missing = _missing_chunks(ledger, shots, max_errors)
    running: dict[Future[tuple[int, float]], Chunk] = {}
    try:
        while True:
            room = _CHUNKS_PER_WORKER * max(workers.size(), 1) - len(running)
            for chunk in islice(missing, max(room, 0)):
                running[workers.executor.submit(run_chunk, *chunk)] = chunk
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                ledger.record(*running.pop(future), *future.result())
            progress.show(_status(ledger, shots, max_errors))
    finally:
        for future, chunk in running.items():
            if not future.cancel() and future.done() and future.exception() is None:
                ledger.record(*chunk, *future.result())

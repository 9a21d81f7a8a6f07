"""Hands out the chunks that a sweep still needs, and records them as they finish."""

from __future__ import annotations

from libmatching._base import _arguments
from libmatching._base._progress import Progress
from libmatching._sweep.file import revisions
from libmatching._sweep.file.ledger import Ledger
from libmatching._sweep.workers import interrupts
from libmatching._sweep.workers.local import Workers
from libmatching._sweep.workers.schedule import Schedule

_POLL_SECONDS = 0.2


def _status(ledger: Ledger, shots: float, max_errors: float) -> str:
    points = [ledger.counts(job) for job in ledger.jobs]
    share = sum(min(1, max(counts.shots / shots, counts.errors / max_errors)) for counts in points) / len(points)
    shots_so_far, errors = sum(counts.shots for counts in points), sum(counts.errors for counts in points)
    return f"{share:.0%} of {len(points)} points: {shots_so_far:,} shots, {errors:,} errors"


def _hand_out(schedule: Schedule, workers: Workers) -> None:
    slots = workers.slots()
    while workers.running() < slots and (chunk := schedule.next_chunk(slots)):
        workers.submit(chunk)


def _take_in(ledger: Ledger, schedule: Schedule, workers: Workers) -> list[str]:
    """Records the finished chunks, and returns their warnings."""
    warnings = []
    with interrupts.deferred():
        for chunk, outcome in workers.finished():
            ledger.record(chunk.job, chunk.start, outcome.counts)
            schedule.measure(chunk.job, outcome.counts)
            warnings += outcome.warnings
            if outcome.why_no_shot_fails:
                schedule.give_up(chunk.job)
                warnings.append(f"{chunk.job.name} stops short of max_errors, since {outcome.why_no_shot_fails}")
    return warnings


def collect(ledger: Ledger, workers: Workers, shots: float, max_errors: float, progress: Progress) -> None:
    """Run each job until it has `shots` shots or `max_errors` errors. Either may be infinite."""
    schedule = Schedule(ledger, shots, max_errors)
    for job in ledger.jobs:
        revisions.check(job, ledger.tally(job), will_add=schedule.needs_shots(job))
    warned: set[str] = set()
    try:
        _hand_out(schedule, workers)
        while workers.running():
            workers.wait(_POLL_SECONDS)
            for warning in _take_in(ledger, schedule, workers):
                if warning not in warned:
                    warned.add(warning)
                    _arguments.warn(warning)
            _hand_out(schedule, workers)
            ledger.tidy()
            progress.show(_status(ledger, shots, max_errors))
    except KeyboardInterrupt as interrupt:
        try:
            _take_in(ledger, schedule, workers)
        finally:
            raise interrupt  # Also if the same Ctrl-C has stopped a local cluster.

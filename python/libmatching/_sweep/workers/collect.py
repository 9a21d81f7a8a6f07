"""Hands out the chunks that a sweep still needs, and records them as they finish."""

from __future__ import annotations

from libmatching._base import _arguments
from libmatching._base._progress import Progress
from libmatching._estimating._goal import Goal
from libmatching._sweep.file import replicas, revisions
from libmatching._sweep.file.ledger import Ledger
from libmatching._sweep.workers import interrupts
from libmatching._sweep.workers.local import Workers
from libmatching._sweep.workers.schedule import Schedule

_POLL_SECONDS = 0.2


def _status(ledger: Ledger, schedule: Schedule) -> str:
    points = [ledger.counts(schedule.measured_as(job)) for job in ledger.jobs]
    share = sum(map(schedule.share_done, ledger.jobs)) / len(points)
    shots, errors = sum(counts.shots for counts in points), sum(counts.errors for counts in points)
    split = sum(replicas.number_in(counts) for counts in points if not counts.shots)
    return f"{share:.0%} of {len(points)} points: {shots:,} shots, {errors:,} errors" + f", {split:,} replicas" * (
        split > 0
    )


def _hand_out(schedule: Schedule, workers: Workers) -> None:
    slots = workers.slots()
    while workers.running() < slots and (chunk := schedule.next_chunk(slots)):
        workers.submit(chunk)


def _take_in(ledger: Ledger, schedule: Schedule, workers: Workers) -> list[str]:
    """Records the finished chunks, and returns their warnings."""
    warnings = []
    with interrupts.deferred():
        for chunk, outcome in workers.finished():
            if chunk.pilot_for is None:
                ledger.record(chunk.job, chunk.start, outcome.counts)
            warnings += outcome.warnings + schedule.take_in(chunk, outcome)
    return warnings


def collect(ledger: Ledger, workers: Workers, goal: Goal, progress: Progress) -> Schedule:
    """Runs each job until it meets the goal. The schedule then knows how each was measured."""
    schedule = Schedule(ledger, goal)
    for job in map(schedule.measured_as, ledger.jobs):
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
            progress.show(_status(ledger, schedule))
    except KeyboardInterrupt as interrupt:
        try:
            _take_in(ledger, schedule, workers)
        finally:
            raise interrupt  # Also if the same Ctrl-C has stopped a local cluster.
    return schedule

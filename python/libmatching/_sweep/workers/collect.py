"""Hands out the chunks that a sweep still needs, and records them as they finish."""

from __future__ import annotations

import math
import time

from libmatching._base import _arguments, _interrupts
from libmatching._base._progress import Progress
from libmatching._experiment._counts import Counts
from libmatching._experiment._goal import Goal
from libmatching._sweep.file import replicas, revisions
from libmatching._sweep.file.ledger import Ledger
from libmatching._sweep.workers.local import Workers
from libmatching._sweep.workers.schedule import Schedule

_POLL_SECONDS = 0.2


class _Reporter:
    def __init__(self, progress: Progress, ledger: Ledger, schedule: Schedule) -> None:
        self._progress, self._ledger, self._schedule = progress, ledger, schedule
        self._began, self._seconds_before = time.monotonic(), sum(each.seconds for each in self._counts())

    def _counts(self) -> list[Counts]:
        return [self._ledger.counts(self._schedule.measured_as(job)) for job in self._ledger.jobs]

    def _share_done(self, points: list[Counts]) -> float:
        """Of this run's work, going by each point's own pace. One that has no pace yet counts as the others' mean."""
        pairs = list(
            zip(map(self._schedule.share_done, self._ledger.jobs), (each.seconds for each in points), strict=True)
        )
        totals = [seconds / share for share, seconds in pairs if share > 0]
        usual = sum(totals) / len(totals) if totals else math.inf
        left = sum(seconds * (1 / share - 1) if share else max(usual, seconds) for share, seconds in pairs)
        done = sum(seconds for _, seconds in pairs) - self._seconds_before
        return done / (done + left) if done > 0 else 0

    def show(self) -> None:
        points = self._counts()
        shots, errors = sum(counts.shots for counts in points), sum(counts.errors for counts in points)
        split = sum(replicas.number_in(counts) for counts in points if not counts.shots)
        text = f"{len(points)} points: {shots:,} shots, {errors:,} errors" + f", {split:,} replicas" * (split > 0)
        self._progress.show_share(self._share_done(points), text, time.monotonic() - self._began)


def _hand_out(schedule: Schedule, workers: Workers) -> None:
    slots = workers.slots()
    while workers.running() < slots and (chunk := schedule.next_chunk(slots)):
        workers.submit(chunk)


def _take_in(ledger: Ledger, schedule: Schedule, workers: Workers) -> list[str]:
    """Records the finished chunks, and returns their warnings."""
    warnings = []
    with _interrupts.deferred():
        for chunk, outcome in workers.finished():
            if outcome.plan is None:
                ledger.record(chunk.job, chunk.start, outcome.counts)
            warnings += outcome.warnings + schedule.take_in(chunk, outcome)
    return warnings


def collect(ledger: Ledger, workers: Workers, goal: Goal, progress: Progress) -> Schedule:
    """Runs each job until it meets the goal, or time is up. The schedule then knows how each was measured."""
    schedule, end = Schedule(ledger, goal), time.monotonic() + goal.max_seconds
    for job in map(schedule.measured_as, ledger.jobs):
        revisions.check(job, ledger.tally(job), will_add=schedule.needs_shots(job))
    warned: set[str] = set()
    reporter = _Reporter(progress, ledger, schedule)
    try:
        _hand_out(schedule, workers)
        while workers.running() and time.monotonic() < end:
            workers.wait(_POLL_SECONDS)
            for warning in _take_in(ledger, schedule, workers):
                if warning not in warned:
                    warned.add(warning)
                    has_flag = warning.endswith("named correlated to use them")
                    _arguments.warn(warning + ", as enable_correlations=True does too" * has_flag)
            _hand_out(schedule, workers)
            ledger.compact()
            reporter.show()
    except KeyboardInterrupt as interrupt:
        try:
            _take_in(ledger, schedule, workers)
        finally:
            raise interrupt  # Also if the same Ctrl-C has stopped a local cluster.
    return schedule

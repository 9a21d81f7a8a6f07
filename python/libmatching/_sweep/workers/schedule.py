"""Which chunk runs next, and how long it is."""

from __future__ import annotations

import math
import time
from collections import deque

from libmatching import _core
from libmatching._experiment import _simulator
from libmatching._experiment._counts import Counts
from libmatching._experiment._goal import MOST_SHOTS, OUT_OF_TIME, Goal, cannot_fail, is_hopeless
from libmatching._sweep.file.ledger import Ledger
from libmatching._sweep.file.rows import size_of
from libmatching._sweep.file.spans import Span
from libmatching._sweep.points.jobs import Job
from libmatching._sweep.workers import targets
from libmatching._sweep.workers.chunks import Chunk, Outcome, Plan

_CHUNK_SECONDS = 1.0
_MOST_GROWTH = 16  # A few shots say little about the time that many take.
_WORK_PER_OVERHEAD = 4
_PART_OF_TIME_LEFT = 0.8

# In seconds for each worker. Turns grow, so that loading decoders takes ever less of the time.
_FIRST_TURN = 2.0
_TURN_GROWTH = 4
_LONGEST_TURN = 1000.0


class _Point:
    """A job's shots that are not yet handed out, and the pace at which it runs."""

    def __init__(self, job: Job, plan: Plan | None) -> None:
        self._by_shots = job
        self.follow(plan)
        self.missing: deque[Span] = deque()
        self.chunks_out = 0
        self.shots_a_chunk = 1
        self.seconds = 0.0  # Spent since the sweep was started.
        self._longest = 0
        self._overhead = math.inf  # At most the time of the quickest chunk.

    def follow(self, plan: Plan | None) -> None:
        self.plan = plan  # None until a pilot has found one.
        self.job = self._by_shots.by_splitting if plan and plan.splits else self._by_shots

    def measure(self, counts: Counts, seconds_a_chunk: float) -> None:
        self.seconds += counts.seconds
        self._longest = max(self._longest, size := size_of(counts))
        self._overhead = min(self._overhead, counts.seconds)
        # A short straggler is mostly overhead, and says nothing of the pace unless it was slow.
        if 2 * size >= self.shots_a_chunk or counts.seconds > seconds_a_chunk:
            # Where even one shot takes a second, aiming at a second would leave room for nothing but overhead.
            aim = max(seconds_a_chunk, _WORK_PER_OVERHEAD * self._overhead)
            fitting = size * aim / max(counts.seconds, 1e-9)
            self.shots_a_chunk = max(int(min(fitting, _MOST_GROWTH * self._longest)), 1)

    def take(self, most: float) -> Chunk:
        span = self.missing.popleft()
        end = self.job.whole_waves(span.start + max(int(min(self.shots_a_chunk, most)), 1))
        block = _simulator.block_size(self.job.noise.num_detectors)
        if end - span.start >= block and not self.job.uses_splitting:
            end -= end % block  # Stim samples a block twice if two chunks share it.
        if end < span.end:
            self.missing.appendleft(span._replace(start=end))
        return Chunk(self.job, span.start, min(end, span.end))


class Schedule:
    """Runs each job until it meets the goal."""

    def __init__(self, ledger: Ledger, goal: Goal) -> None:
        self._ledger, self._goal, self._end = ledger, goal, time.monotonic() + goal.max_seconds
        self._points = {job: self._resume(job) for job in ledger.jobs}
        self._of_chunks = {each: point for job, point in self._points.items() for each in (job, job.by_splitting)}
        self._queue = deque(self._points.values())
        for point in self._queue:
            self._find_missing(point)
        # With no limit on errors or time every point is sure to end, and each decoder need be loaded only once.
        self._turn = math.inf if goal.max_errors == goal.max_seconds == math.inf else _FIRST_TURN
        self._longest_turn = min(_LONGEST_TURN, goal.max_seconds / len(self._queue) / _TURN_GROWTH)
        self._turn = min(self._turn, self._longest_turn) if goal.max_seconds < math.inf else self._turn
        self._turns_left = len(self._queue)  # Until turns grow.
        self._turn_began = 0.0  # On the clock of the point whose turn it is.

    def _resume(self, job: Job) -> _Point:
        goal, counts = self._goal, self._ledger.counts
        if goal.splitting is False or (not goal.splitting and goal.share_of_precision(counts(job)) >= 1):
            return _Point(job, Plan())
        return _Point(job, Plan(splits=True) if size_of(counts(job.by_splitting)) else None)

    def _find_missing(self, point: _Point) -> None:
        if point.plan is None:
            return
        job, goal, ledger = point.job, self._goal, self._ledger
        target = min(goal.shots, _core.SHOTS_FOR_A_BOUND if point.plan.why_only_a_bound else MOST_SHOTS)
        if goal.precision is not None:
            target = min(target, targets.next_target(job, ledger.counts(job), ledger.reach(job), goal))
        point.missing = deque(ledger.missing(job, int(target)))

    def measured_as(self, job: Job) -> Job:
        """The job itself, or the same by splitting."""
        return self._points[job].job

    def caveats(self, job: Job) -> list[str]:
        """Why a job is short of its precision, if it is."""
        point, goal = self._points[job], self._goal
        counts = self._ledger.counts(point.job)
        if goal.precision is None or targets.share_done(point.job, counts, goal) >= 1:
            return []
        return [(point.plan and not counts.errors and point.plan.why_only_a_bound) or OUT_OF_TIME]

    def share_done(self, job: Job) -> float:
        goal, counts = self._goal, self._ledger.counts(job := self.measured_as(job))
        shares = counts.shots / goal.shots, counts.errors / goal.max_errors, targets.share_done(job, counts, goal)
        return min(max(shares), 1)

    def take_in(self, chunk: Chunk, outcome: Outcome) -> list[str]:
        """For a chunk that the ledger has. Returns what to warn of."""
        point, goal = self._of_chunks[chunk.job], self._goal
        point.chunks_out -= 1
        if outcome.plan is None:
            point.measure(outcome.counts, min(_CHUNK_SECONDS, self._longest_turn / 2))
        else:
            point.follow(outcome.plan)
        if reason := outcome.why_no_shot_fails:
            point.plan = Plan(why_only_a_bound=cannot_fail(reason))
            point.missing.clear()
            return [f"{chunk.job.name} stops short of max_errors, since {reason}"] * (goal.precision is None)
        if goal.precision is not None and not point.chunks_out and not point.missing:
            self._find_missing(point)
            if point not in self._queue:
                self._queue.appendleft(point)  # Workers still have its decoder.
        share = goal.share_of_precision(self._ledger.counts(point.job))
        if point.plan and point.plan.refused and is_hopeless(point.seconds, share):
            return [f"splitting does not take {point.plan.refused}, so {chunk.job.name} may take very long"]
        return []

    def needs_shots(self, job: Job) -> bool:
        point = self._of_chunks[job]
        if point.plan is None:
            return not point.chunks_out
        return bool(point.missing) and self._ledger.counts(point.job).errors < self._goal.max_errors

    def next_chunk(self, slots: int) -> Chunk | None:
        """`slots` is how many chunks are handed out at a time."""
        while self._queue:
            point = self._queue[0]
            if not self.needs_shots(point.job):
                self._queue.popleft()
            elif point.seconds - self._turn_began >= self._turn * slots:
                self._queue.rotate(-1)
            else:
                point.chunks_out += 1
                return self._take(point, slots)
            self._start_turn()
        return None

    def _take(self, point: _Point, slots: int) -> Chunk:
        goal, counts = self._goal, self._ledger.counts(point.job)
        if point.plan is None:
            return Chunk(point.job, 0, 0, pilot_for=goal)
        if point.job.splits_in_runs:
            # A run that is not back by the end is lost, so it gets most of its part of the time that is left.
            waiting = sum(self.needs_shots(each.job) for each in self._queue)
            seconds = _PART_OF_TIME_LEFT * (self._end - time.monotonic()) / math.ceil(waiting / slots)
            return point.take(1)._replace(run_to=targets.goal_of_run(point.job, counts, goal, max(seconds, 0.01)))
        needed = (goal.max_errors - counts.errors) * (counts.shots + 1) / (counts.errors + 1)
        # That is a rough guess, so the chunks that are out together go only half of the way.
        return point.take(needed / slots / 2)._replace(is_endless=goal.shots == math.inf)

    def _start_turn(self) -> None:
        self._turn_began = self._queue[0].seconds if self._queue else 0.0
        self._turns_left -= 1
        if self._turns_left == 0:
            self._turns_left = len(self._queue)
            self._turn = max(self._turn, min(self._turn * _TURN_GROWTH, self._longest_turn))

"""Which chunk runs next, and how long it is."""

from __future__ import annotations

import math
from collections import deque

from libmatching._estimating._counts import Counts
from libmatching._estimating._experiment import MOST_SHOTS, stim_block_size
from libmatching._sweep.file.ledger import Ledger
from libmatching._sweep.file.spans import Span
from libmatching._sweep.points.jobs import Job
from libmatching._sweep.workers.chunks import Chunk

_CHUNK_SECONDS = 1.0
_MOST_GROWTH = 16  # A few shots say little about the time that many take.
_WORK_PER_OVERHEAD = 4

# In seconds for each worker. Turns grow, so that loading decoders takes ever less of the time.
_FIRST_TURN = 2.0
_TURN_GROWTH = 4
_LONGEST_TURN = 1000.0


class _Point:
    """A job's shots that are not yet handed out, and the pace at which it runs."""

    def __init__(self, job: Job, missing: list[Span]) -> None:
        self.job = job
        self.missing = deque(missing)
        self.shots_a_chunk = 1
        self.seconds = 0.0  # Spent since the sweep was started.
        self._longest = 0
        self._overhead = math.inf  # At most the time of the quickest chunk.

    def measure(self, counts: Counts) -> None:
        self.seconds += counts.seconds
        self._longest = max(self._longest, counts.shots)
        self._overhead = min(self._overhead, counts.seconds)
        # A short straggler is mostly overhead, and says nothing of the pace unless it was slow.
        if 2 * counts.shots >= self.shots_a_chunk or counts.seconds > _CHUNK_SECONDS:
            # Where even one shot takes a second, aiming at a second would leave room for nothing but overhead.
            aim = max(_CHUNK_SECONDS, _WORK_PER_OVERHEAD * self._overhead)
            fitting = counts.shots * aim / max(counts.seconds, 1e-9)
            self.shots_a_chunk = max(int(min(fitting, _MOST_GROWTH * self._longest)), 1)

    def take(self, most: float) -> Chunk:
        span = self.missing.popleft()
        end = span.start + max(int(min(self.shots_a_chunk, most)), 1)
        block = stim_block_size(self.job.noise.num_detectors)
        if end - span.start >= block:  # Stim samples a block twice if two chunks share it.
            end -= end % block
        if end < span.end:
            self.missing.appendleft(span._replace(start=end))
        return Chunk(self.job, span.start, min(end, span.end))


class Schedule:
    """Runs each job until it has `shots` shots or `max_errors` errors. Either may be infinite."""

    def __init__(self, ledger: Ledger, shots: float, max_errors: float) -> None:
        self._ledger, self._max_errors, self._is_endless = ledger, max_errors, shots == math.inf
        self._points = {job: _Point(job, ledger.missing(job, int(min(shots, MOST_SHOTS)))) for job in ledger.jobs}
        self._queue = deque(self._points.values())
        # With shots alone every point is sure to end, and each decoder need be loaded only once.
        self._turn = math.inf if max_errors == math.inf else _FIRST_TURN
        self._turns_left = len(self._queue)  # Until turns grow.
        self._turn_began = 0.0  # On the clock of the point whose turn it is.

    def measure(self, job: Job, counts: Counts) -> None:
        self._points[job].measure(counts)

    def needs_shots(self, job: Job) -> bool:
        return bool(self._points[job].missing) and self._ledger.counts(job).errors < self._max_errors

    def give_up(self, job: Job) -> None:
        self._points[job].missing.clear()

    def next_chunk(self, slots: int) -> Chunk | None:
        """`slots` is how many chunks are handed out at a time."""
        while self._queue:
            point = self._queue[0]
            counts = self._ledger.counts(point.job)
            if not self.needs_shots(point.job):
                self._queue.popleft()
            elif point.seconds - self._turn_began >= self._turn * slots:
                self._queue.rotate(-1)
            else:
                needed = (self._max_errors - counts.errors) * (counts.shots + 1) / (counts.errors + 1)
                # That is a rough guess, so the chunks that are out together go only half of the way.
                return point.take(needed / slots / 2)._replace(is_endless=self._is_endless)
            self._start_turn()
        return None

    def _start_turn(self) -> None:
        self._turn_began = self._queue[0].seconds if self._queue else 0.0
        self._turns_left -= 1
        if self._turns_left == 0:
            self._turns_left = len(self._queue)
            self._turn = max(self._turn, min(self._turn * _TURN_GROWTH, _LONGEST_TURN))

"""How many shots or replicas a point should have next, on its way to a precision.

The precision is tested only at fixed numbers of them, and once all before are in. So a seed gives the same result for
any workers.
"""

from __future__ import annotations

from libmatching._experiment._counts import Counts
from libmatching._experiment._goal import Goal
from libmatching._sweep.file import replicas, runs
from libmatching._sweep.file.rows import size_of
from libmatching._sweep.points.jobs import Job

_FIRST_REPLICAS = 20
_FIRST_SHOTS = 256
_MOST_GROWTH = 4
_COARSEST_RUN = 0.1  # A coarser one has the fewest replicas too, and so saves nothing.


def share_done(job: Job, counts: Counts, goal: Goal) -> float:
    """1 or more once the precision is reached."""
    if job.splits_in_runs and goal.precision is not None:
        return runs.share_done(counts, goal.precision)
    if job.uses_splitting and goal.precision is not None:
        return replicas.mean_of(counts).share_done(goal.precision)
    return goal.share_of_precision(counts)


def _test_from(job: Job, size: float) -> int:
    """The first number at or after `size` at which the precision is tested."""
    test = _FIRST_REPLICAS if job.uses_splitting else _FIRST_SHOTS
    while test < size:
        test = job.whole_waves(test + test // 5)
    return test


def next_target(job: Job, counts: Counts, reach: int, goal: Goal) -> int:
    """`reach` is `Ledger.reach`. No more are needed if this is the number that there are."""
    size, share = size_of(counts), share_done(job, counts, goal)
    if job.splits_in_runs:
        return size + (share < 1)
    if size < (target := _test_from(job, reach)):
        # What another sweep left may be enough. With a seed it must be so by far, or a kill could change the result.
        return size if size == reach and share >= (1 if job.metadata["seed"] is None else 2) else target
    if share >= 1:
        return size
    # A test that comes before half of the way would fail.
    return _test_from(job, max(size + 1, size * min(0.5 / share if share else _MOST_GROWTH, _MOST_GROWTH)))


def goal_of_run(job: Job, counts: Counts, goal: Goal, max_seconds: float) -> Goal:
    """For the one more whole run that takes a point to its precision."""
    left = max(1 - share_done(job, counts, goal), 1e-9)
    precision = goal.precision or _COARSEST_RUN
    return goal._replace(precision=max(min(precision / left**0.5, _COARSEST_RUN), precision), max_seconds=max_seconds)

"""One call of `estimate`, from loading to its result."""

from __future__ import annotations

import math
import time

from libmatching import _core
from libmatching._base import _deadline
from libmatching._base._errors import interrupt_with
from libmatching._base._progress import Progress
from libmatching._experiment._experiment import Experiment
from libmatching._experiment._goal import OUT_OF_TIME, OUT_OF_TIME_TO_LOAD, Goal, is_hopeless
from libmatching._experiment._setup import Setup
from libmatching._model import _models
from libmatching._rates._estimate import Estimate


def describe(so_far: _core.RateEstimate) -> str:
    """For a progress bar."""
    if so_far.by_splitting:
        return f"{so_far.rate:.3g} +- {so_far.relative_error:.0%} by splitting"
    return f"{so_far.counts.shots:,} shots, {so_far.counts.errors:,} errors"


def measure(model: object, setup: Setup, goal: Goal, seed: int, threads: int, progress: bool) -> Estimate:
    began, loaded = time.perf_counter(), None

    def seconds() -> float:
        return time.perf_counter() - began

    with _deadline.giving_up_after(goal.max_seconds):
        loaded = Experiment(_models.source_of(model), setup)
    if loaded is None:
        return Estimate(0, 0, seconds=seconds(), caveats=(OUT_OF_TIME_TO_LOAD,))
    experiment, loading, found = loaded, seconds(), _core.RateEstimate()
    found.caveats = [OUT_OF_TIME] * (goal.precision is not None)

    def result() -> Estimate:
        return experiment.estimate_of(found, seed, goal.precision is not None, seconds())

    def watch(so_far: _core.RateEstimate, share: float) -> None:
        nonlocal found
        found = so_far
        if found.refused and goal.max_seconds == math.inf and is_hopeless(seconds() - loading, share):
            raise ValueError(
                f"splitting does not take {found.refused}, and direct sampling has found only {found.counts.errors} "
                f"errors in {found.counts.shots:,} shots; give splitting=False or max_seconds to go on"
            )
        line.show_share(share, describe(found), seconds(), goal.max_seconds - seconds())

    try:
        with Progress(progress) as line:
            if goal.splitting is not False:
                line.show("finding where shots fail", at_once=True)
            found = _core.estimate_rate(experiment.estimator, goal.limits(seed, threads, seconds()), watch)
    except KeyboardInterrupt:
        raise interrupt_with("estimate", result()) from None
    return result()

"""One call of `estimate`, from loading to its result."""

from __future__ import annotations

import dataclasses
import functools
import math
import time

from libmatching import _core
from libmatching._base import _deadline
from libmatching._base._errors import interrupt_with
from libmatching._base._progress import Progress
from libmatching._experiment._counts import Counts
from libmatching._experiment._experiment import MOST_SHOTS, SECONDS_WITHOUT_ERRORS, Experiment, Setup, ShotSequence
from libmatching._experiment._goal import (
    OUT_OF_TIME,
    OUT_OF_TIME_TO_LOAD,
    SHOTS_FOR_A_BOUND,
    Goal,
    Plan,
    cannot_fail,
    plan_of,
)
from libmatching._experiment._result import Estimate, Origin
from libmatching._model import _models


def measure(model: object, setup: Setup, goal: Goal, seed: int, threads: int, progress: bool) -> Estimate:
    began, experiment = time.perf_counter(), None
    if goal.splitting and setup.stream is None and setup.commit is None and setup.buffer is None:
        setup = dataclasses.replace(setup, stream=False)
    with _deadline.giving_up_after(goal.max_seconds):
        experiment = Experiment(_models.source_of(model), setup)
    if experiment is None:
        return Estimate(0, 0, seconds=time.perf_counter() - began, caveats=(OUT_OF_TIME_TO_LOAD,))
    origin = Origin(experiment.digest, frozenset([seed]), setup.max_gap, 0, goal.precision is not None)
    return _Measurement(experiment, origin, goal, threads, began).run(progress)


class _Measurement:
    def __init__(self, experiment: Experiment, origin: Origin, goal: Goal, threads: int, began: float) -> None:
        self._experiment, self._origin, self._goal = experiment, origin, goal
        self._threads, self._began = threads, began
        (self._seed,) = origin.seeds
        self._counts = Counts()
        self._by_splitting: _core.RateEstimate | None = None
        self._caveats = [] if goal.precision is None else [OUT_OF_TIME]  # Of direct sampling so far.

    def run(self, progress: bool) -> Estimate:
        try:
            with Progress(progress) as line:
                self._measure(line)
        except KeyboardInterrupt:
            raise interrupt_with("estimate", self._result()) from None
        return self._result()

    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    def _seconds_left(self) -> float:
        return max(self._goal.max_seconds - self._seconds(), 0)

    def _show(self, line: Progress, share: float, text: str) -> None:
        line.show_share(share, text, self._seconds(), self._seconds_left())

    def _measure(self, line: Progress) -> None:
        @functools.cache
        def pilot() -> _core.Splitting:
            line.show("finding where shots fail", at_once=True)
            return self._experiment.pilot(self._seed, self._seconds_left())

        def show(so_far: _core.RateEstimate, share: float) -> None:
            self._by_splitting = so_far
            self._show(line, share, f"{so_far.rate:.3g} +- {so_far.relative_error:.0%} by splitting")

        plan = plan_of(self._experiment, self._goal, pilot)
        if plan.splits and self._goal.precision is not None:
            self._by_splitting = pilot().run(self._goal.precision, self._seconds_left(), self._threads, show)
        else:
            self._sample(line, plan)

    def _sample(self, line: Progress, plan: Plan) -> None:
        goal, sequence = self._goal, ShotSequence(self._experiment, self._seed)
        most_shots = int(min(goal.shots, SHOTS_FOR_A_BOUND if plan.why_only_a_bound else MOST_SHOTS))
        self._caveats = [plan.why_only_a_bound] if plan.why_only_a_bound else self._caveats
        check = most_shots if goal.precision is None else min(goal.next_check(self._counts), most_shots)
        while self._counts.shots < most_shots and self._counts.errors < goal.max_errors:
            errors_left = (
                None if goal.max_errors == math.inf else int(min(goal.max_errors, MOST_SHOTS)) - self._counts.errors
            )
            self._counts += sequence.advance(check - self._counts.shots, self._threads, errors_left)
            counts, share = self._counts, goal.share_of_precision(self._counts)
            if counts.shots == check:
                if share >= 1:
                    self._caveats = []
                    return
                check = min(goal.next_check(counts), most_shots)
            share = min(max(share, counts.shots / most_shots, counts.errors / goal.max_errors), 1)
            if not self._seconds_left() or (goal.shots == math.inf and self._can_never_end(plan, share)):
                break
            self._show(line, share, f"{counts.shots:,} shots, {counts.errors:,} errors")

    def _can_never_end(self, plan: Plan, share: float) -> bool:
        goal, counts, experiment = self._goal, self._counts, self._experiment
        if not counts.errors and counts.seconds > SECONDS_WITHOUT_ERRORS and (reason := experiment.why_no_shot_fails):
            if goal.precision is None and goal.max_errors < math.inf:
                raise ValueError(f"max_errors would never be reached, since {reason}; give shots to run anyway")
            self._caveats = [cannot_fail(reason)]
            return True
        if goal.max_seconds == math.inf and plan.is_hopeless(counts.seconds, share):
            raise ValueError(
                f"splitting does not take {plan.refused}, and direct sampling has found only {counts.errors} errors "
                f"in {counts.shots:,} shots; give splitting=False or max_seconds to go on"
            )
        return False

    def _result(self) -> Estimate:
        experiment, split = self._experiment, self._by_splitting
        counts = self._counts if split is None else Counts()
        return Estimate(
            counts.shots,
            counts.errors,
            counts.discards,
            self._seconds(),
            experiment.sampler,
            counts.by_gap(),
            experiment.rounds,
            experiment.num_observables,
            counts.by_observable(experiment.num_observables) if split is None else (),
            tuple(self._origin),
            experiment.with_caveats(self._caveats if split is None else split.caveats),
            None if split is None else (split.rate, split.relative_error, split.num_replicas),
        )

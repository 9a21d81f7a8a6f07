"""Measuring a budget, at one distance or several."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

from libmatching import _core
from libmatching._base import _deadline, _random
from libmatching._base._errors import interrupt_with
from libmatching._base._progress import Progress
from libmatching._budget._failures import FailingSets, needed_symptoms
from libmatching._budget._groups import groups_of
from libmatching._budget._places import Place
from libmatching._budget._result import Budget
from libmatching._experiment import _suppression
from libmatching._experiment._description import Description
from libmatching._experiment._experiment import Experiment
from libmatching._experiment._goal import OUT_OF_TIME_TO_LOAD, Goal
from libmatching._experiment._keywords import Keywords, takes_an_experiment
from libmatching._experiment._measurement import describe
from libmatching._experiment._setup import Setup
from libmatching._model import _models
from libmatching._rates._estimate import Estimate

if TYPE_CHECKING:
    from typing_extensions import Unpack

_NO_SUPPRESSION = "Some distance has no measured rate, so Lambda is unknown."
_NO_PARITY = "Lambda needs two odd distances or two even ones, since the rate falls unevenly from one to the other."
_INTERRUPTED = "The run was interrupted before distance {}."


def _unmeasured(by: Any, seconds: float) -> Budget:
    estimate = Estimate(0, 0, seconds=seconds, caveats=(OUT_OF_TIME_TO_LOAD,))
    nothing = FailingSets([], {}, {}, None)
    return Budget(
        "function" if callable(by) else by or "gate", estimate, {}, (math.nan, math.inf), nothing, estimate.caveats
    )


def _measure(model: Any, by: Any, setup: Setup, goal: Goal, seed: int, threads: int, line: Progress) -> Budget:
    began, loaded, interruption = time.perf_counter(), None, _core.Interruption()

    def seconds() -> float:
        return time.perf_counter() - began

    def show(so_far: _core.RateEstimate, share: float) -> None:
        line.show_share(share, describe(so_far), seconds(), goal.max_seconds - seconds())

    with _deadline.giving_up_after(goal.max_seconds):
        source = _models.source_of(model)
        groups = groups_of(source, by, len(setup.postselection.detectors_of(source)) > 0)
        loaded = groups, Experiment(source, setup, groups.model, interruption)
    if loaded is None:
        return _unmeasured(by, seconds())
    groups, experiment = loaded
    circuit: Any = None if isinstance(source, _models.ModelText) else source
    line.show("finding where shots fail", at_once=True)
    limits = goal.limits(seed, threads, seconds())
    found, raised = _core.budget(experiment.estimator, len(groups.keys), groups.members, limits, show, interruption)
    if raised is not None and not isinstance(raised, KeyboardInterrupt):
        raise raised
    estimate = experiment.estimate_of(found.rate, seed, True, seconds())
    caveats = (*estimate.caveats, *groups.caveats)
    result = Budget(
        groups.by,
        dataclasses.replace(estimate, caveats=caveats),
        {key: (slope.value, slope.standard_error) for key, slope in zip(groups.keys, found.slopes, strict=True)},
        (found.total.value, found.total.standard_error),
        FailingSets.of(found.failures, groups.model, circuit),
        caveats,
        _coordinates=dict(circuit.get_final_qubit_coordinates()) if circuit and groups.by == "qubit" else {},
        _needed=needed_symptoms(found.needed, groups.model),
        _num_detectors=groups.model.num_detectors,
    )
    if raised is not None:
        raise interrupt_with("budget", result)
    return result


def _with_suppression(result: Budget, budgets: dict[int, Budget]) -> Budget:
    estimates = {distance: own.estimate for distance, own in budgets.items()}
    per_round, line = _suppression.are_per_round(estimates), _suppression.Line(list(budgets))
    suppression, error = _suppression.suppression_of(estimates, per_round)
    gains = [_suppression.log_rate(each, per_round)[1] for each in estimates.values()]
    parts = {}
    for key in dict.fromkeys([*result.slopes, *(key for own in budgets.values() for key in own.slopes)]):
        pairs = [own.slopes.get(key, (0, 0)) for own in budgets.values()]
        rise, own_error = line.slope(
            *([gain * pair[i] for gain, pair in zip(gains, pairs, strict=True)] for i in (0, 1))
        )
        parts[key] = rise / suppression, math.hypot(own_error, rise * error / suppression) / suppression
    return dataclasses.replace(
        result, suppression=(suppression, error), suppression_parts=parts, _fitted=tuple(budgets)
    )


def _over_distances(budgets: dict[int, Budget], *more_caveats: str) -> Budget:
    caveats = [
        *(f"At d = {distance}: {each}" for distance, own in budgets.items() for each in own.caveats),
        *more_caveats,
    ]
    fitted = {distance: budgets[distance] for distance in _suppression.of_one_parity(budgets)}
    if len(fitted) == 1:
        doubts = [_NO_PARITY] * (len(budgets) > 1)
    else:
        doubts = [_NO_SUPPRESSION] * any(not each.estimate.logical_error_rate > 0 for each in fitted.values())
    result = dataclasses.replace(budgets[max(budgets)], by_distance=budgets, caveats=(*caveats, *doubts))
    return result if doubts or len(fitted) == 1 else _with_suppression(result, fitted)


@takes_an_experiment
def budget(
    circuit: _models.Model | Mapping[int, _models.Model],
    by: str | Callable[[Place], Hashable] | None = None,
    **experiment: Unpack[Keywords],
) -> Budget:
    """Find what a logical error rate is due to, at any depth, with the decoder held fixed.

    Args:
        circuit: A Stim circuit, an error model, or the path of either; or a dict from distances to those, for Λ too.
        by: The groups. For a circuit: `"gate"` (the default), `"tag"`, `"qubit"`, `"round"`, or a function from a
            `Place` to its group, or to None to leave it out. For a model: `"tag"`, or `"error"` for each one's index.
        ...: The keywords of `estimate`, with what splitting takes. `precision` is that of the rate, 0.1 by
            default, and the slopes' errors fall with it. `prior` and `rounds` may be functions or dicts from a
            distance.

    Raises:
        KeyboardInterrupt: On Ctrl-C. Once anything is measured, its `budget` attribute has the result so far.

    Example:
        >>> model = stim.DetectorErrorModel("error[a](1e-6) D0 L0 \\n error[a](2e-6) D0 D1 \\n error[b](1e-6) D1")
        >>> result = libmatching.budget(model, by="tag", precision=0.02, seed=1)
        >>> {tag: round(slope, 1) for tag, (slope, error) in result.slopes.items()}
        {'a': 1.4, 'b': 0.6}
    """
    asked, began = Description.of("budget", experiment), time.perf_counter()
    goal, own_seed, threads = asked.goal, _random.own_seed(asked.seed), asked.threads
    with Progress(asked.progress) as line:
        if not isinstance(circuit, Mapping):
            return _measure(circuit, by, asked.setup_at(None), goal, own_seed, threads, line)
        setups = {distance: asked.setup_at(distance) for distance in _suppression.checked_distances(circuit)}
        budgets: dict[int, Budget] = {}
        for index, (distance, own_setup) in enumerate(setups.items()):
            # Each distance takes several times as long as the last, so it may have up to half of what is left.
            left = (goal.max_seconds - (time.perf_counter() - began)) / (1 if distance == max(setups) else 2)
            arguments = goal._replace(max_seconds=left), (own_seed + index) % 2**64, threads, line
            try:
                budgets[distance] = _measure(circuit[distance], by, own_setup, *arguments)
            except KeyboardInterrupt as interrupt:
                if (partial := getattr(interrupt, "budget", None)) and partial.total[1] < math.inf:
                    budgets[distance] = partial
                if not budgets:
                    raise
                unfinished = [_INTERRUPTED.format(each) for each in setups if each not in budgets][:1]
                raise interrupt_with("budget", _over_distances(budgets, *unfinished)) from None
    return _over_distances(budgets)

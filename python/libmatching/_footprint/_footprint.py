"""Measuring a footprint."""

from __future__ import annotations

import collections
import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from libmatching._base import _arguments, _random
from libmatching._base._errors import interrupt_with
from libmatching._decode._decoder import Decoder
from libmatching._experiment import _suppression
from libmatching._experiment._estimate import estimate
from libmatching._experiment._goal import Goal
from libmatching._experiment._result import Estimate
from libmatching._footprint import _summary
from libmatching._footprint._evidence import Evidence, Rate
from libmatching._footprint._result import Footprint
from libmatching._footprint._search import next_distance
from libmatching._model import _circuits, _models

_USUAL_DISTANCES = range(3, 52, 2)
_NOT_GATES = ("QUBIT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE", "MPAD")


def _qubits_of(circuit: Any) -> set[int]:
    """Stim's `num_qubits` counts the unused indices too."""
    used: set[int] = set()
    for each in circuit:
        if hasattr(each, "repeat_count"):
            used |= _qubits_of(each.body_copy())
        elif each.name not in _NOT_GATES:
            used.update(target.qubit_value for target in each.targets_copy() if target.qubit_value is not None)
    return used


class _Run:
    """One call of `footprint`."""

    def __init__(
        self, evidence: Evidence, circuit_of: Callable[[int], Any], rounds: _suppression.Rounds, seed: int
    ) -> None:
        self._evidence, self._circuit_of, self._rounds, self._seed = evidence, circuit_of, rounds, seed
        self._sources: dict[int, Any] = {}
        self._runs: collections.Counter[int] = collections.Counter()

    def _add(self, distance: int, found: Estimate) -> None:
        if (earlier := self._evidence.rates.get(distance)) is not None:
            found += earlier.estimate
        rates = dict(sorted({**self._evidence.rates, distance: Rate.of(found)}.items()))
        self._evidence = self._evidence._replace(rates=rates)

    def _add_if_of_use(self, distance: int, cut_short: Estimate | None) -> None:
        if cut_short is not None and cut_short.relative_error < 0.5:
            self._add(distance, cut_short)

    def _measure(self, distance: int, seconds: float, options: dict[str, Any]) -> Estimate:
        if distance not in self._sources:
            self._sources[distance] = _models.source_of(self._circuit_of(distance))
        own: dict[str, Any] = {
            "precision": self._evidence.precision,
            "max_seconds": None if seconds == math.inf else seconds,
        }
        if (earlier := self._evidence.rates.get(distance)) is not None:  # The two together then have half its error.
            own |= {
                "precision": min(earlier.estimate.relative_error, 1) / math.sqrt(3),
                "splitting": earlier.estimate.method == "splitting",
            }
        self._runs[distance] += 1
        seed = (self._seed + distance + ((self._runs[distance] - 1) << 40)) % 2**64
        rounds = _suppression.rounds_at(self._rounds, distance)
        return estimate(self._sources[distance], seed=seed, rounds=rounds, **own, **options)

    def search(self, end: float, options: dict[str, Any]) -> Footprint:
        """`options` are for `estimate`."""
        distance = None
        try:
            while (distance := next_distance(self._evidence)) is not None:
                if (left := end - time.perf_counter()) <= 0:
                    return self._result("Time ran out")
                found = self._measure(distance, left, options)
                (self._add if time.perf_counter() < end else self._add_if_of_use)(distance, found)
        except KeyboardInterrupt as interrupt:
            self._add_if_of_use(distance or 0, getattr(interrupt, "estimate", None))
            raise interrupt_with("footprint", self._result("The run was interrupted")) from None
        return self._result(None)

    def _result(self, stopped_by: str | None) -> Footprint:
        evidence = self._evidence
        obstacle, source = evidence.obstacle(is_final=stopped_by is None), self._sources.get(evidence.answer or 0)
        qubits = len(_qubits_of(source)) if _circuits.is_circuit(source) else None
        return Footprint(
            evidence.target,
            evidence.answer,
            qubits,
            evidence.suppression(),
            {distance: rate.estimate for distance, rate in evidence.rates.items()},
            _summary.summary(evidence, obstacle, qubits),
            tuple(_summary.caveats(evidence, stopped_by)),
            _summary.extrapolated(evidence, obstacle),
        )


def footprint(
    circuits: Callable[[int], _models.Model] | Mapping[int, _models.Model],
    target: float = 1e-12,
    *,
    distances: Iterable[int] | None = None,
    precision: float = 0.1,
    max_seconds: float | None = None,
    seed: int | None = None,
    threads: int = 0,
    decoder: str | Decoder = "matching",
    members: int | None = None,
    rounds: _suppression.Rounds = None,
    progress: bool = True,
) -> Footprint:
    """Find the smallest distance whose measured logical error rate meets a target.

    Args:
        circuits: A function or a dict from a distance to a Stim circuit, an error model, or the path of either.
        target: The rate per shot of those circuits.
        distances: Those to choose among. By default, a dict's keys, or the odd ones from 3 to 51.
        precision: That of each rate. One that is too near the target, or another, is measured more closely.
        max_seconds: Stop after this time, with what is known so far.
        seed: Fixes the result, for any threads.
        threads: How many to use; 0 for every core allowed.
        decoder: A name, as in `estimate`.
        members: As in `estimate`.
        rounds: As in `estimate`; or a function or a dict from a distance to those.
        progress: Show a progress bar, in a terminal or a notebook.

    Raises:
        KeyboardInterrupt: On Ctrl-C. Its `footprint` attribute has the result so far.

    Example:
        >>> def memory(d):
        ...     return stim.Circuit.generated(
        ...         "repetition_code:memory", distance=d, rounds=d, after_clifford_depolarization=0.001
        ...     )
        >>> result = libmatching.footprint(memory, target=1e-9, seed=1)
        >>> result.distance, result.qubits
        (9, 17)
    """
    if not isinstance(circuits, Mapping) and not callable(circuits):
        raise TypeError(f"circuits must be a function or a dict from distances, not {type(circuits).__name__}")
    if not 0 < (target := _arguments.real(target, "target")) < 1:
        raise ValueError(f"target is a rate between 0 and 1, such as 1e-12, but is {target}")
    if isinstance(decoder, Decoder):
        raise ValueError("a Decoder is of one model, so a footprint takes a decoder's name")
    usual = circuits if isinstance(circuits, Mapping) else _USUAL_DISTANCES
    candidates = _suppression.checked_distances(usual if distances is None else distances)
    if isinstance(circuits, Mapping) and (missing := [d for d in candidates if d not in circuits]):
        raise ValueError(f"there is no circuit of distance {missing[0]}")
    goal = Goal.of(None, None, precision, None, max_seconds)
    circuit_of = circuits.__getitem__ if isinstance(circuits, Mapping) else circuits
    run = _Run(Evidence(candidates, target, goal.precision or 0.1, {}), circuit_of, rounds, _random.own_seed(seed))
    options = {"decoder": decoder, "members": members, "threads": threads, "progress": progress}
    return run.search(time.perf_counter() + goal.max_seconds, options)

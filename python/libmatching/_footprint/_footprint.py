"""Measuring a footprint."""

from __future__ import annotations

import collections
import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from libmatching._base import _arguments, _random
from libmatching._base._errors import interrupt_with
from libmatching._experiment import _suppression
from libmatching._experiment._description import Description
from libmatching._experiment._estimate import estimate
from libmatching._experiment._keywords import Keywords, takes_an_experiment
from libmatching._footprint import _summary
from libmatching._footprint._evidence import Evidence, Rate
from libmatching._footprint._result import Footprint
from libmatching._footprint._search import next_distance
from libmatching._model import _circuits, _models
from libmatching._rates._estimate import Estimate

if TYPE_CHECKING:
    from typing_extensions import Unpack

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
        self, evidence: Evidence, circuit_of: Callable[[int], Any], asked: Description, keywords: Keywords
    ) -> None:
        self._evidence, self._circuit_of, self._asked = evidence, circuit_of, asked
        self._seed = _random.own_seed(asked.seed)
        chosen = asked.setups[0].postselection  # It reads the user's iterators, once.
        self._keywords = keywords | Keywords(
            postselect=chosen.rule or chosen.listed(), postselect_observables=chosen.observables
        )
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

    def _measure(self, distance: int, seconds: float) -> Estimate:
        if distance not in self._sources:
            self._sources[distance] = _models.source_of(self._circuit_of(distance))
        own: Keywords = {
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
        setup = self._asked.setup_at(distance)
        own |= {"seed": seed, "prior": setup.prior, "rounds": setup.rounds}
        return estimate(self._sources[distance], **(self._keywords | own))

    def search(self, end: float) -> Footprint:
        distance = None
        try:
            while (distance := next_distance(self._evidence)) is not None:
                if (left := end - time.perf_counter()) <= 0:
                    return self._result("Time ran out")
                found = self._measure(distance, left)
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


@takes_an_experiment
def footprint(
    circuits: Callable[[int], _models.Model] | Mapping[int, _models.Model],
    target: float = 1e-12,
    *,
    distances: Iterable[int] | None = None,
    **experiment: Unpack[Keywords],
) -> Footprint:
    """Find the smallest distance whose measured logical error rate meets a target.

    Args:
        circuits: A function or a dict from a distance to a Stim circuit, an error model, or the path of either.
        target: The rate per shot of those circuits.
        distances: Those to choose among. By default, a dict's keys, or the odd ones from 3 to 51.
        ...: The keywords of `estimate`, but for `shots` and `max_errors`. `precision` is that of each rate, 0.1
            by default; one that is too near the target, or another, is measured more closely. `max_seconds` is for
            the whole search. `prior` and `rounds` may be functions or dicts from a distance.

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
    asked = Description.of("footprint", experiment)
    usual = circuits if isinstance(circuits, Mapping) else _USUAL_DISTANCES
    candidates = _suppression.checked_distances(usual if distances is None else distances)
    if isinstance(circuits, Mapping) and (missing := [d for d in candidates if d not in circuits]):
        raise ValueError(f"there is no circuit of distance {missing[0]}")
    circuit_of = circuits.__getitem__ if isinstance(circuits, Mapping) else circuits
    run = _Run(Evidence(candidates, target, asked.goal.precision or 0.1, {}), circuit_of, asked, experiment)
    return run.search(time.perf_counter() + asked.goal.max_seconds)

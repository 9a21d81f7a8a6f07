"""Which of a circuit's faults flip given detectors and observables.

Stim's own `explain_detector_error_model_errors` blames the wrong instruction beside `MPAD` and gauge detectors, and
before 1.16 swaps Y and Z in `PAULI_CHANNEL_2`. So each place gets a tag of its own, and then each fault of the places
that matter.
"""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import Any

from libmatching._budget._channels import outcomes_of
from libmatching._budget._places import CORRELATED, Place, Rewriter
from libmatching._model import _analysis

_ERROR = re.compile(rb"^error(?:\[([^\]]*)\])?\(([^)]*)\) (.*)", re.MULTILINE)
_SOME = 0.001  # Only what a fault flips is asked, so all have this probability.
_BY_FAULT = [_SOME * 2**bit for bit in range(4)]
_COIN = 0.49  # An error that is likelier than this is then the coin of a gauge detector.


@dataclasses.dataclass(frozen=True)
class Fault:
    """One thing that goes wrong at one place. In a model it is one error, with no tick or qubits."""

    __module__ = "libmatching"

    gate: str
    """Stim's name of the instruction, such as `"DEPOLARIZE2"`; `"error"` in a model, and for a gauge's randomness."""
    tag: str
    """The text in its square brackets, if any."""
    tick: int | None
    """The number of `TICK`s before it."""
    qubits: tuple[int, ...]
    """Those that the instruction acts on there."""
    pauli: str
    """Such as `"X3*Z7"`; `"I3"` where only a herald fires. It is empty for a wrong result, and in a model."""
    probability: float
    """That it happens."""
    symptom: str
    """The detectors and observables that it flips, such as `"D4 D9 L0"`."""

    def __str__(self) -> str:
        gate = self.gate + f"[{self.tag}]" * bool(self.tag)
        if self.tick is None:
            return f"{gate}({self.probability:.3g}) {self.symptom}"
        return f"tick {self.tick}: {self.pauli or 'a wrong result'} from {' '.join([gate, *map(str, self.qubits)])}"


def _measures(place: Place) -> bool:
    return place.gate.startswith("M")


def _is_heralded(place: Place) -> bool:
    return place.gate.startswith("HERALDED")


def _tags_that_flip(circuit: Any, symptoms: set[bytes]) -> Iterator[tuple[int | None, str]]:
    """The tag and the symptom of each error that has one of these. A gauge's coin has no tag.

    A heralded channel must stay one instruction. Its faults count on from its tag, and have the probabilities of
    `_BY_FAULT`, whose sum shows which flip the same."""
    options = {"flatten_loops": True, "allow_gauge_detectors": True, "approximate_disjoint_errors": True}
    for error in _ERROR.finditer(_analysis.model_text(circuit, options)):
        if error[3] not in symptoms:
            continue
        if float(error[2]) > _COIN:
            yield None, error[3].decode()
            continue
        faults = round(float(error[2]) / _SOME) if error[1].endswith(b"+") else 1
        yield from ((int(error[1].rstrip(b"+")) + bit, error[3].decode()) for bit in range(4) if faults >> bit & 1)


def _places_that_flip(rewriter: Rewriter, symptoms: set[bytes]) -> set[int | None]:
    """By their numbers in the circuit's order."""
    numbers = itertools.count()

    def with_any_fault(place: Place, targets: str) -> str:
        if _is_heralded(place):
            return f"HERALDED_ERASE[{next(numbers)}]({_SOME}) {targets}\n"
        gate = place.gate if _measures(place) else "E" if place.gate in CORRELATED else f"DEPOLARIZE{len(place.qubits)}"
        return f"{gate}[{next(numbers)}]({_SOME}) {targets}\n"

    return {tag for tag, _ in _tags_that_flip(rewriter.circuit_with(with_any_fault), symptoms)}


def faults_that_flip(circuit: Any, symptoms: set[str]) -> dict[str, list[Fault]]:
    rewriter, wanted = Rewriter(circuit, by_target=True, by_time=True), {each.encode() for each in symptoms}
    places, numbers = _places_that_flip(rewriter, wanted), itertools.count()
    faults: list[Fault] = []
    none_so_far = 1.0  # The chance that no earlier error of a chain of `ELSE_CORRELATED_ERROR` has happened.

    def with_each_fault(place: Place, targets: str) -> str:
        nonlocal none_so_far
        if place.gate in CORRELATED:
            reached = 1.0 if place.gate == "E" else none_so_far
            none_so_far = reached * (1 - place.arguments[0])
            outcomes = [(targets.replace("*", " "), reached * place.arguments[0])]
        if next(numbers) not in places:
            return f"{place.gate} {targets}\n" if _measures(place) else "MPAD 0\n" * _is_heralded(place)
        if _measures(place):
            outcomes = [("", place.arguments[0])]
        elif place.gate not in CORRELATED:
            outcomes = outcomes_of(place.gate, place.arguments, place.qubits)
        lines, first = [], len(faults)
        for paulis, chance in outcomes:
            gate, acted_on = (place.gate, targets) if _measures(place) else ("E", paulis)
            lines.append(f"{gate}[{len(faults)}]({_SOME if chance else 0}) {acted_on}\n")
            faults.append(Fault(place.gate, place.tag, place.tick, place.qubits, "*".join(paulis.split()), chance, ""))
        if _is_heralded(place):
            chances = ",".join(repr(own if chance else 0) for own, (_, chance) in zip(_BY_FAULT, outcomes, strict=True))
            return f"HERALDED_PAULI_CHANNEL_1[{first}+]({chances}) {targets}\n"
        return "".join(lines)

    found: dict[str, list[Fault]] = {}
    for tag, symptom in sorted(
        _tags_that_flip(rewriter.circuit_with(with_each_fault), wanted), key=lambda each: each[0] or 0
    ):
        fault = Fault("error", "", None, (), "", 0.5, "") if tag is None else faults[tag]
        found.setdefault(symptom, []).append(dataclasses.replace(fault, symptom=symptom))
    return found

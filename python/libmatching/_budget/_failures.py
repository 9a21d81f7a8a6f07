"""Failing sets of errors, in the circuit's terms."""

from __future__ import annotations

import dataclasses
from collections import Counter
from typing import Any, NamedTuple

from libmatching import _core
from libmatching._base import _html
from libmatching._budget._groups import tag_text
from libmatching._budget._tracing import Fault, faults_that_flip
from libmatching._model._exact_text import exact_text


@dataclasses.dataclass(frozen=True)
class Failure:
    """Errors on which the decoder fails, and does not if any one is left out. Printing it gives a line for each."""

    __module__ = "libmatching"

    probability: float
    """That all of them happen."""
    errors: tuple[tuple[Fault, ...], ...]
    """For each, the faults that the decoder cannot tell apart, the likeliest first. Any one of them will do."""

    def _headline(self) -> str:
        return f"{len(self.errors)} error{'s' * (len(self.errors) != 1)}, with probability {self.probability:.3g}:"

    def _repr_html_(self) -> str:
        rows = [(faults[0], faults[0].symptom, len(faults) - 1) for faults in self.errors if faults]
        return _html.table(["likeliest fault", "flips", "others like it"], rows, [self._headline()])

    def __str__(self) -> str:
        lines = [self._headline()]
        for faults in self.errors:
            lines += [f"  {fault}" + f" (or {len(faults) - 1} more)" * (len(faults) > 1) for fault in faults[:1]]
        return "\n".join(lines)


def symptom_of(pieces: list[tuple[list[int], list[int]]]) -> str:
    targets = Counter((kind, index) for each in pieces for kind, ids in zip("DL", each, strict=True) for index in ids)
    return " ".join(f"{kind}{index}" for (kind, index), count in sorted(targets.items()) if count % 2)


def needed_symptoms(needed: list[_core.NeededError], model: _core.ErrorModel) -> dict[str, float]:
    """By what an error flips: the share of failures that need it."""
    errors = _core.errors_at(model, [each.error for each in needed])
    return {symptom_of(errors[each.error][1]): each.share for each in needed}


class FailingSets(NamedTuple):
    """What the engine found. Tracing it to a circuit takes time, so that waits until it is asked for."""

    sets: list[tuple[float, list[list[int]]]]  # Each one's probability, and the alike errors of each that it needs.
    errors: dict[int, tuple[float, list[tuple[list[int], list[int]]]]]  # As `_core.errors_at` gives them.
    tags: dict[int, str]  # By error, for a model.
    circuit: str | None

    @staticmethod
    def of(found: list[_core.FailingSet], model: _core.ErrorModel, circuit: Any) -> FailingSets:
        """`circuit` is None for a model."""
        sets = [(each.probability, each.errors) for each in found]
        errors = _core.errors_at(model, list({index for _, each in sets for alike in each for index in alike}))
        if circuit is not None:
            return FailingSets(sets, errors, {}, exact_text(circuit))
        tags, tag_of_error, _ = _core.tags_of(model)
        return FailingSets(sets, errors, {index: tag_text(tags[tag_of_error[index]]) for index in errors}, None)

    def traced(self) -> tuple[Failure, ...]:
        symptoms = {index: symptom_of(pieces) for index, (_, pieces) in self.errors.items()}
        places = {}
        if self.circuit is not None and symptoms:
            import stim

            places = faults_that_flip(stim.Circuit(self.circuit), set(symptoms.values()))

        def faults(alike: list[int]) -> tuple[Fault, ...]:
            found = [each for symptom in dict.fromkeys(symptoms[i] for i in alike) for each in places.get(symptom, [])]
            found = found or [
                Fault("error", self.tags.get(i, ""), None, (), "", self.errors[i][0], symptoms[i]) for i in alike
            ]
            return tuple(sorted(found, key=lambda fault: (-fault.probability, len(fault.pauli))))

        def by_tick(alike: tuple[Fault, ...]) -> int:
            return alike[0].tick or 0

        return tuple(Failure(chance, tuple(sorted(map(faults, each), key=by_tick))) for chance, each in self.sets)

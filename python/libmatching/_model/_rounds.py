"""How many rounds a shot has, for error rates per round."""

from __future__ import annotations

import collections
from typing import Any

_MEASUREMENTS = {"M", "MX", "MY", "MR", "MRX", "MRY"}
_JOINT_MEASUREMENTS = {"MPP", "MXX", "MYY", "MZZ"}


def _times_measured(circuit: Any) -> collections.Counter[int | None]:
    """By qubit. Joint measurements are counted under None."""
    times: collections.Counter[int | None] = collections.Counter()
    for instruction in circuit:
        if hasattr(instruction, "repeat_count"):
            body = _times_measured(instruction.body_copy())
            times.update({qubit: count * instruction.repeat_count for qubit, count in body.items()})
        elif instruction.name in _MEASUREMENTS:
            times.update(target.value for target in instruction.targets_copy())
        elif instruction.name in _JOINT_MEASUREMENTS:
            times[None] += 1
    return times


def rounds_of_circuit(circuit: Any) -> int | None:
    """How often the ancillas are measured, if that is the same for all, and every other qubit is measured once."""
    times = _times_measured(circuit)
    repeated = set(times.values()) - {1}
    if None in times or len(repeated) != 1:
        return None
    (rounds,) = repeated
    # A round has a detector for each ancilla. Half as many may mean that each round measures twice.
    ancillas = sum(count == rounds for count in times.values())
    return rounds if 2 * circuit.num_detectors > ancillas * (rounds + 1) else None


def rounds_if_certain(circuit: Any, by_coordinate: int | None) -> int | None:
    """What the circuit, if there is one, and the detectors' time coordinate say, unless they disagree."""
    counts = {None if circuit is None else rounds_of_circuit(circuit), by_coordinate} - {None}
    return counts.pop() if len(counts) == 1 else None

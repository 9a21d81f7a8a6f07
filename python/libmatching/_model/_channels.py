"""Pauli channels as independent errors, for those that have such a form."""

from __future__ import annotations

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

# Of the sizes that rounding leaves, against the largest of a channel's logarithms.
_DUST = 1e-14
_LEAST_TRUSTED = 1e-9


class Part(NamedTuple):
    """An instruction that is a channel, or one of the independent errors that make it up."""

    gate: str
    arguments: tuple[float, ...]
    # The derivative of its errors' Poisson rates by the channel's probabilities, both as logarithms. It is 0 for noise
    # that is held fixed, and None where the errors' probabilities are the channel's own.
    factor: float | None


def log_and_slope(flip: float) -> tuple[float, float]:
    """For a chance p of a flip: ln |1 - 2p|, and the derivative of that by ln p."""
    return math.log1p(-2 * flip) if flip < 0.5 else math.log(2 * flip - 1), 2 * flip / (2 * flip - 1)


def _of_one_qubit(x: float, y: float, z: float) -> list[Part] | None:
    """Each basis is flipped by two of the three, so their values of 1 - 2p follow from the bases' by a square root."""
    flips = y + z, x + z, x + y
    if any(abs(flip - 0.5) < 1e-12 or flip >= 1 for flip in flips):
        return [Part("PAULI_CHANNEL_1", (x, y, z), 0)]
    are_negative = [flip > 0.5 for flip in flips]
    if sum(are_negative) % 2:
        return None
    logs, slopes = zip(*map(log_and_slope, flips), strict=True)
    parts = []
    for axis, pauli in enumerate("XYZ"):
        log, slope = (sum(values) / 2 - values[axis] for values in (logs, slopes))
        if abs(log) <= _DUST * abs(min(logs)):
            continue
        if log > 0:
            return None
        # If two bases are flipped more often than not, that is by the Pauli of the third.
        is_likely = any(are_negative) and not are_negative[axis]
        chance = (1 + math.exp(log)) / 2 if is_likely else -math.expm1(log) / 2
        parts.append(Part(f"{pauli}_ERROR", (chance,), slope / log))
    return parts


def _of_two_qubits(chances: tuple[float, ...]) -> list[Part] | None:
    """The same for the 15 Paulis of a pair, each of which is flipped by the eight that it anticommutes with."""
    paulis = list(itertools.product(range(4), repeat=2))[1:]
    anticommute = np.array(
        [[sum(0 != a != b != 0 for a, b in zip(p, q, strict=True)) % 2 for q in paulis] for p in paulis]
    )
    if (flips := anticommute @ chances).max() >= 0.5:
        return None
    of_flips = np.array(list(map(log_and_slope, flips)))
    largest, parts = abs(of_flips[:, 0].min()), []
    for index, (log, slope) in enumerate(((2 * anticommute - 1) @ of_flips / 8).tolist()):
        if chances[index] == 0 and abs(log) <= _DUST * largest:
            continue
        if log > -_LEAST_TRUSTED * largest:
            return None
        alone = tuple(-math.expm1(log) / 2 if each == index else 0.0 for each in range(len(paulis)))
        parts.append(Part("PAULI_CHANNEL_2", alone, slope / log))
    return parts


@functools.lru_cache(maxsize=4096)
def is_independent_to_stim(gate: str, arguments: tuple[float, ...]) -> bool:
    """Whether Stim has an exact model of a Pauli channel, which depends on its version."""
    import stim

    try:
        stim.Circuit(f"{gate}({','.join(map(repr, arguments))}) 0 1").detector_error_model()
    except ValueError:
        return False
    return True


@functools.lru_cache(maxsize=4096)
def independent_parts(gate: str, arguments: tuple[float, ...]) -> list[Part] | None:
    """Of `PAULI_CHANNEL_1` or `PAULI_CHANNEL_2`. Stim has an exact model of each. None if there are no such errors."""
    parts = _of_one_qubit(*arguments) if gate == "PAULI_CHANNEL_1" else _of_two_qubits(arguments)
    is_exact = parts is not None and all(is_independent_to_stim(each.gate, each.arguments) for each in parts)
    return parts if is_exact else None

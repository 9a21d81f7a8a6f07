"""The errors of a noise channel, and how they change when all its probabilities are scaled."""

from __future__ import annotations

import functools
import itertools
import math
from typing import NamedTuple

_PAULIS = {"DEPOLARIZE1": 3, "DEPOLARIZE2": 15}  # Any other channel of one probability has one.


class Part(NamedTuple):
    """An instruction that is a channel, or one of the independent errors that make it up."""

    gate: str
    arguments: tuple[float, ...]
    # The derivative of its errors' Poisson rates by the channel's probabilities, both as logarithms. It is 0 for noise
    # that is held fixed, and None where the errors' probabilities are the channel's own, as Stim approximates them.
    factor: float | None


def _log_and_slope(flip: float) -> tuple[float, float]:
    """For a chance p of a flip: ln |1 - 2p|, and the derivative of that by ln p."""
    return math.log1p(-2 * flip) if flip < 0.5 else math.log(2 * flip - 1), 2 * flip / (2 * flip - 1)


def _independent_paulis(x: float, y: float, z: float) -> list[Part] | None:
    """Each basis is flipped by two of the three, so their values of 1 - 2p follow from the bases' by a square root."""
    flips = y + z, x + z, x + y
    if any(abs(flip - 0.5) < 1e-12 or flip >= 1 for flip in flips):
        return [Part("PAULI_CHANNEL_1", (x, y, z), 0)]
    are_negative = [flip > 0.5 for flip in flips]
    if sum(are_negative) % 2:
        return None
    logs, slopes = zip(*map(_log_and_slope, flips), strict=True)
    parts = []
    for axis, pauli in enumerate("XYZ"):
        log, slope = (sum(values) / 2 - values[axis] for values in (logs, slopes))
        if abs(log) <= 1e-14 * abs(min(logs)):
            continue
        if log > 0:
            return None
        # If two bases are flipped more often than not, that is by the Pauli of the third.
        is_likely = any(are_negative) and not are_negative[axis]
        chance = (1 + math.exp(log)) / 2 if is_likely else -math.expm1(log) / 2
        parts.append(Part(f"{pauli}_ERROR", (chance,), slope / log))
    return parts


@functools.lru_cache(maxsize=4096)
def parts_of(gate: str, arguments: tuple[float, ...]) -> list[Part]:
    if gate == "PAULI_CHANNEL_1":
        parts = _independent_paulis(*arguments)
        return [Part(gate, arguments, None)] if parts is None else parts
    if len(arguments) > 1:
        return [Part(gate, arguments, None)]
    paulis = _PAULIS.get(gate, 1)
    flip = arguments[0] * (paulis + 1) / paulis / 2  # That of each basis.
    if flip == 0.5 or flip >= (1 if paulis == 1 else 0.5):
        return [Part(gate, arguments, 0)]
    log, slope = _log_and_slope(flip)
    return [Part(gate, arguments, slope / log if log else 1)]


def outcomes_of(gate: str, arguments: tuple[float, ...], qubits: tuple[int, ...]) -> list[tuple[str, float]]:
    """Those of a channel on one qubit or a pair: each one's Paulis, as in "X3 Z7", and its probability."""
    if gate.endswith("_ERROR"):
        return [(f"{gate[0]}{qubits[0]}", arguments[0])]
    terms = list(itertools.product("IXYZ", repeat=len(qubits)))[1:]
    chances = arguments if len(arguments) > 1 else [arguments[0] / len(terms)] * len(terms)
    texts = (
        " ".join(f"{kind}{qubit}" for kind, qubit in zip(term, qubits, strict=True) if kind != "I") for term in terms
    )
    return list(zip(texts, chances, strict=True))

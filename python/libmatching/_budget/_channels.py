"""The errors of a noise channel, and how they change when all its probabilities are scaled."""

from __future__ import annotations

import functools
import itertools

from libmatching._model._channels import Part, independent_parts, log_and_slope

_PAULIS = {"DEPOLARIZE1": 3, "DEPOLARIZE2": 15}  # Any other channel of one probability has one.


@functools.lru_cache(maxsize=4096)
def parts_of(gate: str, arguments: tuple[float, ...]) -> list[Part]:
    if gate.startswith("PAULI_CHANNEL") and (parts := independent_parts(gate, arguments)) is not None:
        return parts
    if len(arguments) > 1 or gate.startswith("HERALDED"):
        return [Part(gate, arguments, None)]
    paulis = _PAULIS.get(gate, 1)
    flip = arguments[0] * (paulis + 1) / paulis / 2  # That of each basis.
    if flip == 0.5 or flip >= (1 if paulis == 1 else 0.5):
        return [Part(gate, arguments, 0)]
    log, slope = log_and_slope(flip)
    return [Part(gate, arguments, slope / log if log else 1)]


def outcomes_of(gate: str, arguments: tuple[float, ...], qubits: tuple[int, ...]) -> list[tuple[str, float]]:
    """Those of a channel on one qubit or a pair: each one's Paulis, as in "X3 Z7", and its probability."""
    if gate.startswith("HERALDED"):
        chances = arguments if len(arguments) > 1 else (arguments[0] / 4,) * 4
        return [(f"{kind}{qubits[0]}", chance) for kind, chance in zip("IXYZ", chances, strict=True)]
    if gate.endswith("_ERROR"):
        return [(f"{gate[0]}{qubits[0]}", arguments[0])]
    terms = list(itertools.product("IXYZ", repeat=len(qubits)))[1:]
    chances = arguments if len(arguments) > 1 else (arguments[0] / len(terms),) * len(terms)
    texts = (
        " ".join(f"{kind}{qubit}" for kind, qubit in zip(term, qubits, strict=True) if kind != "I") for term in terms
    )
    return list(zip(texts, chances, strict=True))

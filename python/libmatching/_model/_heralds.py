"""Which of a circuit's detectors are heralds. A model shows that only by signs."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from libmatching._model import _analysis
from libmatching._model._exact_text import has_instructions

_LEAKAGE = "HERALD_LEAKAGE_EVENT"  # Of deltakit-stim.
# An E may flip a qubit as its herald.
_BEAR_ON_HERALDS = re.compile(rf"^ *(HERALDED|{_LEAKAGE}|E(?=[\[(]))", re.MULTILINE)
_LEAKAGE_LINE = re.compile(rf"^ *{_LEAKAGE}(?:\[[^\]]*\])?(?:\([^)]*\))?(.*)", re.MULTILINE)
_MOST_DETECTORS_TRACED = 1 << 20


class Heralds(NamedTuple):
    all: list[int]
    of_leakage: list[int]  # A model has the probabilities of their errors given that they fire.


def _detectors_with_errors(kind: type, text: str) -> set[int]:
    model = _analysis.model_text(kind(text), {"flatten_loops": True, "allow_gauge_detectors": True})
    return set(map(int, re.findall(rb" D([0-9]+)", b"".join(re.findall(rb"^error\S*(.*)", model, re.MULTILINE)))))


def _with_noisy(text: str, gates: str) -> str:
    """The gates are those whose names match this pattern."""
    return re.sub(rf"^ *{gates}(\[[^\]]*\])?", r"\g<0>(0.1)", text, flags=re.MULTILINE)


def heralds_of(circuit: Any) -> Heralds | None:
    """The detectors that read a herald and no measurement. None if the circuit, which may be None, leaves a doubt."""
    if not (has_instructions(circuit) and hasattr(circuit, "without_noise")):
        return None
    gates = set(_BEAR_ON_HERALDS.findall(str(circuit)))
    if not gates:
        return Heralds([], [])
    if ("E" in gates and _LEAKAGE not in gates) or circuit.num_detectors > _MOST_DETECTORS_TRACED:
        return None
    if (noiseless := circuit.without_noise()).num_measurements != circuit.num_measurements:
        return None

    def leaks_as(gate: str) -> str:
        return _LEAKAGE_LINE.sub(lambda line: gate + " 0" * len(line[1].split()), str(noiseless))

    padded, kind = leaks_as("MPAD"), type(noiseless)  # Without noise, Stim's heralded channels are MPAD already.
    heralds = _detectors_with_errors(kind, _with_noisy(padded, "MPAD"))
    if not heralds.isdisjoint(_detectors_with_errors(kind, _with_noisy(padded, r"M(?!PAD)\w*"))):
        return None
    leaks = _detectors_with_errors(kind, leaks_as("MPAD(0.1)")) if _LEAKAGE in gates else set()
    return Heralds(sorted(heralds), sorted(leaks))

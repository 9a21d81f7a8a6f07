"""A model of exactly a circuit's noise, even where that has channels whose outcomes exclude each other."""

from __future__ import annotations

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from libmatching import _core
from libmatching._base import _deadline
from libmatching._model import _circuits
from libmatching._model._channels import independent_parts, is_independent_to_stim
from libmatching._model._exact_text import exact_text
from libmatching._model._models import ModelText

_INSTRUCTION = re.compile(r"\s*(\w+)(?:\[([^\]]*)\])?\(([^)]*)\)(.*)")
_PAULI_CHANNEL = re.compile(r"^ *(PAULI_CHANNEL_[12])(\[[^\]]*\])?\(([^)]*)\)(.*)", re.MULTILINE)
_MARK = re.compile(rb"(.*) #([0-9]+)", re.DOTALL)
_INDEPENDENT = 2**32 - 1
# Each outcome is an error of its own in every round, and these take about a gigabyte.
_MOST_OUTCOMES = 4_000_000


class Outcomes(NamedTuple):
    """What a tag of the model stands for."""

    tag: bytes  # The circuit's own.
    channel: int = _INDEPENDENT
    earlier: tuple[tuple[bytes, float], ...] = ()  # In a chain of `E` and `ELSE`: each one's tag and its argument.

    @property
    def is_exclusive(self) -> bool:
        return self.channel != _INDEPENDENT


class NoiseText(ModelText):
    """Stim keeps errors with different tags apart, so a number at the end of a tag names an error's channel."""

    def __init__(self, text: bytes, numbered: list[Outcomes] | None = None) -> None:
        super().__init__(text)
        self._numbered = numbered or []

    @property
    def has_channels(self) -> bool:
        return bool(self._numbered)

    def outcomes_of(self, tag: bytes) -> Outcomes:
        mark = _MARK.fullmatch(tag) if self._numbered else None
        return Outcomes(tag) if mark is None else self._numbered[int(mark[2])]

    @functools.cached_property
    def _parsed(self) -> _core.ErrorModel:
        model = _core.ErrorModel.parse(self.text)
        if not self._numbered:
            return model
        tags, tag_of_error, _ = _core.tags_of(model)
        return model.with_channels(np.array([self.outcomes_of(tag).channel for tag in tags], np.uint32)[tag_of_error])


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(",")))


def _as_independent_errors(channel: re.Match[str]) -> str:
    gate, tag, arguments, targets = channel[1], channel[2] or "", _numbers(channel[3]), channel[4]
    if is_independent_to_stim(gate, arguments) or (parts := independent_parts(gate, arguments)) is None:
        return channel[0]
    return "\n".join(f"{each.gate}{tag}({','.join(map(repr, each.arguments))}){targets}" for each in parts)


def _excludes(gate: str, arguments: str) -> bool:
    is_pauli = gate.startswith("PAULI_CHANNEL")
    return gate.startswith("HERALDED") or (is_pauli and not is_independent_to_stim(gate, _numbers(arguments)))


def _count_outcomes(text: str) -> int:
    """With the loops unrolled. It is about the number of errors in their model."""
    count, repeats = 0, [1]
    for line in text.split("\n"):
        if line.endswith("{"):
            repeats.append(repeats[-1] * int(line.split()[-2]))
        elif line.strip() == "}":
            repeats.pop()
        elif (match := _INSTRUCTION.fullmatch(line)) and _excludes(match[1], match[3]):
            count += repeats[-1] * match[4].count(" ") * (8 if match[1] == "PAULI_CHANNEL_2" else 4)
        else:
            count += repeats[-1]
    return count


def _with_numbered_channels(text: str) -> tuple[str, list[Outcomes]]:
    """Of a circuit with no loop. A chain becomes errors with the chance that each is the one to happen."""
    lines: list[str] = []
    numbered: list[Outcomes] = []
    matches = [(line, _INSTRUCTION.fullmatch(line)) for line in text.split("\n")]
    gates = [match and match[1] for _, match in matches] + [None]
    chain, reached = Outcomes(b""), 1.0

    def add(gate: str, outcomes: Outcomes, arguments: str, targets: str) -> None:
        lines.append(f"{gate}[{outcomes.tag.decode()} #{len(numbered)}]({arguments}) {targets}")
        numbered.append(outcomes)

    for index, (line, match) in enumerate(matches):
        _deadline.seconds_left()
        if match is None:
            lines.append(line)
            continue
        gate, tag, arguments, targets = match[1], (match[2] or "").encode(), match[3], match[4].split()
        if gate == "E" and gates[index + 1] == "ELSE_CORRELATED_ERROR":
            chain, reached = Outcomes(tag, len(numbered)), 1.0
        elif gate != "ELSE_CORRELATED_ERROR" or gates[index - 1] not in ("E", gate):
            width = 1 + (gate == "PAULI_CHANNEL_2")
            if _excludes(gate, arguments):
                for first in range(0, len(targets), width):
                    add(gate, Outcomes(tag, len(numbered)), arguments, " ".join(targets[first : first + width]))
            elif _MARK.fullmatch(tag) and "COORDS" not in gate:
                # A tag of the circuit's own must not pass for a number.
                add(gate, Outcomes(tag), arguments, match[4])
            else:
                lines.append(line)
            continue
        add("E", chain._replace(tag=tag), repr(reached * float(arguments)), match[4])
        chain, reached = (
            chain._replace(earlier=(*chain.earlier, (tag, float(arguments)))),
            reached * (1 - float(arguments)),
        )
    return "\n".join(lines), numbered


def exact_noise(circuit: Any, *, warn: bool = True) -> NoiseText | None:
    """It is not decomposed. None if only the circuit's own sampler has its noise."""
    if _circuits.is_from_a_fork(circuit):
        return None
    if (model := _circuits.whole_model(circuit, warn=warn)) is not None:
        return NoiseText(model)
    if not _circuits.is_stims(circuit):
        return None
    kind, own = type(circuit), exact_text(circuit)
    text = _PAULI_CHANNEL.sub(_as_independent_errors, _circuits.without_over_mixing(own))
    if text != own and (model := _circuits.whole_model(kind(text), warn=warn)) is not None:
        return NoiseText(model)
    if (
        not _circuits.has_tags(circuit)
        or circuit.num_detectors > _core.MAX_NODES
        or _count_outcomes(text) > _MOST_OUTCOMES
    ):
        return None
    flat, numbered = _with_numbered_channels(exact_text(kind(text).flattened()) if "{" in text else text)
    model = _circuits.whole_model(kind(flat), approximate=True, warn=warn)
    return None if model is None else NoiseText(model, numbered)

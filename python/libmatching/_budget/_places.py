"""The places of a circuit's noise, and the same circuit with each of them rewritten."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from libmatching._base import _deadline

_TARGETS = re.compile(r"\w+(?:\[[^\]]*\])?(?:\([^)]*\))? ?(.*)", re.DOTALL)
_QUBIT = re.compile(r"[0-9]+")
CORRELATED = ("E", "ELSE_CORRELATED_ERROR")  # All their targets are one place.
_MOST_UNROLLED = 10**7


@dataclasses.dataclass(frozen=True)
class Place:
    """One noise channel on one qubit, pair or product, as `budget` gives it to a function."""

    __module__ = "libmatching"

    gate: str
    """Stim's name, such as `"DEPOLARIZE2"`, or `"M"` for a noisy measurement."""
    tag: str
    """The text in its square brackets, if any."""
    arguments: tuple[float, ...]
    """Its probabilities."""
    qubits: tuple[int, ...]
    """Those that it acts on there."""
    tick: int
    """The number of `TICK`s before it."""
    round: int
    """The number of layers of detectors before it. Measurements part one layer from the next."""


class _Step(NamedTuple):
    """An instruction, read once however often a loop runs it."""

    text: str
    name: str
    measures: bool
    noise: Place | None  # With no qubits, and no time.
    pieces: list[tuple[str, tuple[int, ...]]]  # The text and the qubits of each of its places.


class _Loop(NamedTuple):
    times: int
    body: list[_Step | _Loop]


def _read(instruction: Any, by_target: bool) -> _Step | _Loop:
    import stim

    if isinstance(instruction, stim.CircuitRepeatBlock):
        body: Any = instruction.body_copy()
        return _Loop(instruction.repeat_count, [_read(each, by_target) for each in body])
    _deadline.seconds_left()
    name, text = instruction.name, str(instruction)
    gate = stim.gate_data(name)
    arguments = tuple(instruction.gate_args_copy()) if gate.is_noisy_gate or gate.produces_measurements else ()
    if not arguments or name in ("I_ERROR", "II_ERROR"):
        return _Step(text, name, gate.produces_measurements, None, [])
    targets = _TARGETS.sub(r"\1", text).split()
    width = 1 + gate.is_two_qubit_gate if by_target and name not in CORRELATED else max(len(targets), 1)
    texts = [" ".join(targets[first : first + width]) for first in range(0, len(targets), width)]
    pieces = [(each, tuple(map(int, _QUBIT.findall(each))) if by_target and name != "MPAD" else ()) for each in texts]
    return _Step(text, name, gate.produces_measurements, Place(name, instruction.tag, arguments, (), 0, 0), pieces)


def _length(steps: list[_Step | _Loop]) -> int:
    return sum(each.times * (_length(each.body) + 1) if isinstance(each, _Loop) else 1 for each in steps)


class Rewriter:
    """Goes through a circuit's noise in order. `by_target` makes each qubit, pair or product of an instruction a place
    of its own, and `by_time` each pass of a loop."""

    def __init__(self, circuit: Any, *, by_target: bool, by_time: bool) -> None:
        import stim

        if not hasattr(stim.CircuitInstruction, "tag"):
            raise ImportError("a budget of a circuit needs Stim 1.15 or later; upgrade it", name="stim")
        self._steps, self._by_time = [_read(each, by_target) for each in circuit], by_time
        if by_time and _length(self._steps) > _MOST_UNROLLED:
            raise ValueError(f"the circuit has over {_MOST_UNROLLED:,} instructions once its loops are unrolled")

    def circuit_with(self, rewrite: Callable[[Place, str], str]) -> Any:
        """`rewrite` takes a place and the text of its targets, and gives the lines that replace it."""
        import stim

        self._rewrite, self._tick, self._round, self._has_measured = rewrite, 0, 0, False
        return stim.Circuit(self._text_of(self._steps))

    def _text_of(self, steps: list[_Step | _Loop]) -> str:
        return "".join(self._loop(each) if isinstance(each, _Loop) else self._step(each) for each in steps)

    def _loop(self, loop: _Loop) -> str:
        """It stays a loop unless its passes differ, since Stim is then several times as fast."""
        passes = [self._text_of(loop.body) for _ in range(loop.times if self._by_time else 1)]
        return f"REPEAT {loop.times} {{\n{passes[0]}}}\n" if len(set(passes)) == 1 else "".join(passes)

    def _step(self, step: _Step) -> str:
        self._tick += step.name == "TICK"
        if step.name == "DETECTOR" and self._has_measured:
            self._round, self._has_measured = self._round + 1, False
        self._has_measured |= step.measures
        if (noise := step.noise) is None:
            return step.text + "\n"
        _deadline.seconds_left()
        return "".join(
            self._rewrite(Place(noise.gate, noise.tag, noise.arguments, qubits, self._tick, self._round), targets)
            for targets, qubits in step.pieces
        )

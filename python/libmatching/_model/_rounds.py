"""How many rounds a shot has, for error rates per round."""

from __future__ import annotations

import collections
import re
from collections.abc import Iterator
from typing import Any

# The lines of Stim's text that matter, each as its name, its arguments and its targets. That is much faster to read
# than its objects. They are loops, measurements, and noise: any gate with arguments that is no annotation.
_MEASUREMENT = r"M(?:R?[XY]?|PP|XX|YY|ZZ)(?![A-Z_])"
_NOISE = r"(?!DETECTOR|OBSERVABLE_INCLUDE|QUBIT_COORDS|SHIFT_COORDS)\w+(?=(?:\[[^\]]*\])?\()"
_LINE = re.compile(rf"\n *(?:(REPEAT|\}}|{_MEASUREMENT})|{_NOISE})(?:\[[^\]]*\])?(?:\(([^)]*)\))?(.*)")
_JOINT_MEASUREMENTS = {"MPP", "MXX", "MYY", "MZZ"}
# A round with some noise, but at under this share of the usual number of places, may or may not be meant as one.
_QUIET = 1 / 3

_Line = tuple[str, str, str]  # The name is empty for noise.


def _times_measured(lines: list[_Line]) -> dict[str | None, int]:
    """By qubit, in the order of their last measurements. Joint measurements are counted under None."""
    times: dict[str | None, int] = {}
    repeats = [1]
    for name, _, targets in lines:
        if name == "REPEAT":
            repeats.append(repeats[-1] * int(targets.split()[0]))
        elif name == "}":
            repeats.pop()
        elif name:
            for qubit in [None] if name in _JOINT_MEASUREMENTS else targets.replace("!", "").split():
                times[qubit] = times.pop(qubit, 0) + repeats[-1]
    return times


class _Noise:
    """The noisy places of a stretch of a circuit, in the rounds that the measurements of one qubit end."""

    def __init__(self) -> None:
        self.first: int | None = None  # Up to its first measurement, if it has one.
        self.whole: collections.Counter[int] = collections.Counter()  # The rounds after that, by their places.
        self.last = 0  # After its last measurement.

    def end_round(self) -> None:
        if self.first is None:
            self.first = self.last
        else:
            self.whole[self.last] += 1
        self.last = 0

    def add_loop(self, body: _Noise, times: int) -> None:
        if body.first is None:
            self.last += times * body.last
            return
        self.last += body.first
        self.end_round()
        self.whole += {places: times * count for places, count in body.whole.items()}
        self.whole += {body.last + body.first: times - 1}
        self.last = body.last


def _noise_of(lines: Iterator[_Line], qubit: str | None) -> _Noise:
    """Up to the end of the block."""
    noise = _Noise()
    for name, arguments, targets in lines:
        if name == "}":
            break
        if name == "REPEAT":
            noise.add_loop(_noise_of(lines, qubit), int(targets.split()[0]))
            continue
        noise.last += targets.count(" ") if arguments.strip("0, ") else 0
        for _ in range(targets.replace("!", "").split().count(qubit or "") if name else 0):
            noise.end_round()
    return noise


def _counts(circuit: Any) -> tuple[int, int | None] | None:
    """How often the ancillas are measured, if that is the same for all and every other qubit is measured once; and
    how many of those rounds have noise, unless that is in doubt."""
    times = _times_measured(lines := _LINE.findall(f"\n{circuit}"))
    repeated = set(times.values()) - {1}
    if None in times or len(repeated) != 1:
        return None
    (rounds,) = repeated
    ancillas = [qubit for qubit, count in times.items() if count == rounds]
    # A round has a detector for each ancilla. Half as many may mean that each round measures twice.
    if 2 * circuit.num_detectors <= len(ancillas) * (rounds + 1):
        return None
    noise = _noise_of(iter(lines), ancillas[-1])
    by_places = noise.whole + collections.Counter([noise.first or 0])
    noiseless = by_places.pop(0, 0)
    usual = max(by_places, key=lambda places: (by_places[places], places), default=0)
    return rounds, None if min(by_places, default=0) < _QUIET * usual else rounds - noiseless or rounds


def rounds_if_certain(circuit: Any, by_coordinate: int | None = None) -> int | None:
    """What the circuit, if there is one, and the detectors' time coordinate say, unless they disagree."""
    if circuit is None or (counts := _counts(circuit)) is None:
        return by_coordinate
    measured, noisy = counts
    return noisy if by_coordinate in (None, measured) else None

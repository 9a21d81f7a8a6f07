"""Interleaved timing, and the tables that report it."""

from __future__ import annotations

import dataclasses
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

ROUNDS = 9


@dataclasses.dataclass
class Comparison:
    """Medians over rounds. Times are in seconds per shot."""

    ratio: float
    ours: float
    peer: float


def seconds(action: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def compare(
    ours: Callable[[Any], Any],
    peer: Callable[[Any], Any],
    new_input: Callable[[], Any],
    shots: int = 1,
    rounds: int = ROUNDS,
) -> Comparison:
    """Time both on the same new input in each round, taking turns to go first."""
    times = []
    for index in range(rounds):
        given = new_input()
        if index % 2 == 0:
            our_time, peer_time = seconds(ours, given), seconds(peer, given)
        else:
            peer_time, our_time = seconds(peer, given), seconds(ours, given)
        times.append((peer_time / our_time, our_time / shots, peer_time / shots))
    return Comparison(*map(statistics.median, zip(*times, strict=True)))


def change(wrong: Any, other: Any) -> str:
    """In the failures on the same shots, with its standard error."""
    base = max(other.sum(), 1)
    return f"{(wrong.sum() - other.sum()) / base:+.1%} ± {(wrong != other).sum() ** 0.5 / base:.1%}"


def duration(value: float) -> str:
    scale, unit = next((pair for pair in [(1, "s"), (1e3, "ms"), (1e6, "µs")] if value * pair[0] >= 1), (1e9, "ns"))
    return f"{value * scale:.3g} {unit}" if value * scale < 999 else f"{value * scale:.0f} {unit}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print_row(*header)
    print_row(*["---"] * len(header))
    for row in rows:
        print_row(*row)
    print()

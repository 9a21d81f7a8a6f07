"""What is counted of some shots."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence

_CAVEAT = "caveat: "


@dataclasses.dataclass(frozen=True)
class Counts:
    """Every field adds up, as in sinter, so chunks can be merged in any order."""

    shots: int = 0
    errors: int = 0
    discards: int = 0  # Shots that post-selection threw out. They are among `shots`, and not among `errors`.
    seconds: float = 0.0
    custom: Mapping[str, int] = dataclasses.field(default_factory=dict)

    def __add__(self, other: Counts) -> Counts:
        custom = dict(self.custom)
        for key, count in other.custom.items():
            custom[key] = custom.get(key, 0) + count
        return Counts(
            self.shots + other.shots,
            self.errors + other.errors,
            self.discards + other.discards,
            self.seconds + other.seconds,
            custom,
        )

    def by_gap(self) -> tuple[tuple[int, int, int], ...]:
        """Undoes `counts_by_gap`."""
        gaps = sorted({int(key[1:]) for key in self.custom if re.fullmatch("[CE][0-9]+", key)})
        pairs = [(gap, self.custom.get(f"C{gap}", 0), self.custom.get(f"E{gap}", 0)) for gap in gaps]
        return tuple((gap, correct + errors, errors) for gap, correct, errors in pairs)

    def caveats(self) -> list[str]:
        """Undoes `counts_by_caveat`."""
        return sorted(key.removeprefix(_CAVEAT) for key in self.custom if key.startswith(_CAVEAT))

    def by_observable(self, num_observables: int) -> tuple[int, ...]:
        """Undoes `counts_by_observable`."""
        if num_observables == 1:
            return (self.errors,)
        return tuple(self.custom.get(f"errors_L{index}", 0) for index in range(num_observables))


def counts_by_observable(errors: Sequence[int]) -> dict[str, int]:
    """Under keys such as "errors_L0", where there are several observables."""
    return {f"errors_L{index}": count for index, count in enumerate(errors) if count and len(errors) > 1}


def counts_by_gap(by_gap: Iterable[tuple[int, int, int]]) -> dict[str, int]:
    """From `(decibels, shots, errors)` to keys such as "C12" and "E12", for correct shots and errors."""
    pairs = (pair for gap, shots, errors in by_gap for pair in [(f"C{gap}", shots - errors), (f"E{gap}", errors)])
    return {key: count for key, count in pairs if count}


def counts_by_caveat(caveats: Iterable[str], count: int) -> dict[str, int]:
    """Says that these caveats hold for `count` shots or replicas."""
    return {_CAVEAT + each: count for each in caveats if count}

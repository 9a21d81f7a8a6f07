"""What is counted of some shots."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping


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

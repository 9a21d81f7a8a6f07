"""Which shots of a point have been counted.

A shot is named by its run and its place in that run. Shots with one name are the same shot, and all others are
independent. All seeded sweeps share one run; a sweep with no seed starts a run of its own each time.
Replicas of splitting are named in the same way.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator
from typing import NamedTuple

SEEDED = 0
SEEDED_IN_VERSION_1 = 1  # Its shots were drawn in another way.
FIRST_UNSEEDED = 2


class Span(NamedTuple):
    run: int
    start: int
    end: int  # One past the last shot.

    @property
    def shots(self) -> int:
        return self.end - self.start


class Coverage:
    """A set of shots."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.spans: list[Span] = []  # Sorted, and no two overlap or touch.
        for span in spans:
            self.add(span)

    def _near(self, span: Span) -> slice:
        """The spans that overlap or touch this one."""
        first = bisect.bisect_left(self.spans, (span.run, span.start))
        if first and self.spans[first - 1].run == span.run and self.spans[first - 1].end >= span.start:
            first -= 1
        return slice(first, bisect.bisect_left(self.spans, (span.run, span.end + 1)))

    def add(self, span: Span) -> None:
        place = self._near(span)
        if near := self.spans[place]:
            span = Span(span.run, min(span.start, near[0].start), max(span.end, near[-1].end))
        self.spans[place] = [span]

    def touches(self, span: Span) -> bool:
        return bool(self.spans[self._near(span)])

    def shared_with(self, span: Span) -> int:
        """How many of the span's shots are in the set."""
        return sum(min(span.end, near.end) - max(span.start, near.start) for near in self.spans[self._near(span)])

    def missing_from(self, span: Span) -> Iterator[Span]:
        start = span.start
        for near in self.spans[self._near(span)]:
            if start < near.start:
                yield Span(span.run, start, near.start)
            start = near.end
        if start < span.end:
            yield Span(span.run, start, span.end)


def overlap(spans: list[Span]) -> bool:
    return len(spans) > 1 and sum(each.shots for each in Coverage(spans).spans) < sum(each.shots for each in spans)

"""Tells apart the runs in a file of version 1, where every run numbered its shots from zero."""

from __future__ import annotations

from libmatching._experiment._counts import Counts
from libmatching._sweep.file.rows import Row
from libmatching._sweep.file.spans import FIRST_UNSEEDED, Span, overlap
from libmatching._sweep.points import identity

_FIRST_CHUNK = 256


def _first_chunk_is_repeated(row: Row) -> bool:
    """Its key names no end, so only its length shows that `sinter combine` added it to itself."""
    return any(span.start == 0 and span.end > _FIRST_CHUNK for span in row.spans)


def seeded(row: Row) -> Row:
    """The row, with shots that it counts twice showing as an overlap."""
    return row._replace(spans=row.spans * 2) if _first_chunk_is_repeated(row) else row


def _run_named_after(row: Row) -> int:
    return FIRST_UNSEEDED + identity.number_from(row.spans, row.counts.errors, row.counts.seconds) // 2


class UnseededRuns:
    """Takes one point's rows in the order of the file.

    A run lasts until a row has other results for a place that the run has already. It is named after its first row,
    so a copy of a run gets the same name and counts once, while independent runs add up.
    """

    def __init__(self) -> None:
        self._run: int | None = None
        self._counts_at: dict[tuple[int, int], Counts] = {}  # By run and first shot.

    def placed(self, row: Row) -> Row:
        if not row.spans:
            return row
        if overlap(row.spans) or _first_chunk_is_repeated(row):  # Several runs, combined.
            return row._replace(spans=[Span(_run_named_after(row), 0, row.counts.shots)])
        start = min(row.spans).start
        if self._run is None or self._counts_at.get((self._run, start), row.counts) != row.counts:
            self._run = _run_named_after(row)
        self._counts_at[self._run, start] = row.counts
        return row._replace(spans=[Span(self._run, span.start, span.end) for span in row.spans])

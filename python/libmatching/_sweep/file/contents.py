"""What a results file holds for a sweep, with no shot counted twice, and the shortest file that holds the same."""

from __future__ import annotations

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from libmatching._experiment._counts import Counts
from libmatching._sweep.file import rows, version1
from libmatching._sweep.file.labels import RowLabels
from libmatching._sweep.file.rows import Row
from libmatching._sweep.file.spans import FIRST_UNSEEDED, Coverage, overlap
from libmatching._sweep.file.table import Record, Table
from libmatching._sweep.points.jobs import Job


@dataclasses.dataclass
class Tally:
    """Some shots of one point, and their counts."""

    coverage: Coverage = dataclasses.field(default_factory=Coverage)
    counts: Counts = dataclasses.field(default_factory=Counts)

    def add(self, row: Row) -> None:
        for span in row.spans:
            self.coverage.add(span)
        self.counts += row.counts


def _merged(loose: list[Row]) -> list[Row]:
    """Joins rows that touch. Others stay apart, so that a copy of either can still be told and counted once."""
    tallies: list[Tally] = []
    for row in sorted(loose, key=lambda row: min(row.spans)):
        if not tallies or not any(map(tallies[-1].coverage.touches, row.spans)):
            tallies.append(Tally())
        tallies[-1].add(row)
    return [Row(tally.coverage.spans, tally.counts) for tally in tallies]


class Contents:
    """Raises `ValueError` for a file that the sweep must not add to."""

    def __init__(self, table: Table, jobs: list[Job], name: str) -> None:
        self.tallies = {job: Tally() for job in jobs}
        self.spare_keys = 0  # Ranges of shots that compaction would merge away.
        self.has_repeats = table.has_more_headers  # Whether sinter would misread the file as it is.
        self.has_version_1 = False
        self.shots_set_aside = 0  # Those lost with a row that repeats only some of another.
        self.row_labels = RowLabels(jobs)
        self._table, self._name = table, name
        self._identified: dict[tuple[str, ...], tuple[Job | None, dict[str, Any]]] = {}
        self._unseeded: dict[Job, version1.UnseededRuns] = defaultdict(version1.UnseededRuns)
        self._loose: dict[Job, list[Row]] = {job: [] for job in jobs}
        self._unmerged: dict[int, str] = {}  # By line: other points' rows, and rows with the user's notes.

        found = [each for record in table.records if (each := self._read(record))]
        # Of two rows with shots in common, only one can count, and the larger loses less.
        for job, row, record in sorted(found, key=lambda each: -rows.size_of(each[1].counts)):
            self._count(job, row, record)
        self.spare_keys -= sum(len(tally.coverage.spans) for tally in self.tallies.values())

    def compacted(self) -> bytes:
        layout = self._table.layout
        unmerged = [text for _, text in sorted(self._unmerged.items())]
        merged = [
            layout.line(self.row_labels.cells(job, row)) for job, loose in self._loose.items() for row in _merged(loose)
        ]
        lines = [self._table.header, *unmerged, *merged]
        return layout.encode("".join(line if line.endswith(("\r", "\n")) else line + layout.newline for line in lines))

    def _place(self, record: Record) -> str:
        return f"line {record.line} of {self._name}"

    @contextlib.contextmanager
    def _blaming(self, record: Record) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self._place(record)} is not a row of a libmatching sweep ({error})") from None

    def _identify(self, record: Record, cells: dict[str, str]) -> tuple[Job | None, dict[str, Any]]:
        """The row's job, and its metadata."""
        key = decoder, strong_id, text = tuple(
            cells.get(each, "") for each in ("decoder", "strong_id", "json_metadata")
        )
        if key not in self._identified:
            with self._blaming(record):
                metadata = rows.metadata_in(text)
            job = self.row_labels.find(decoder, strong_id, metadata, self._place(record))
            self._identified[key] = job, metadata
        return self._identified[key]

    def _read(self, record: Record) -> tuple[Job, Row, Record] | None:
        cells = self._table.layout.named(record.cells)
        job, metadata = self._identify(record, cells)
        version = metadata["sweep_format"]
        with self._blaming(record):
            row = rows.parse(cells, version, "splitting" in metadata)
        if job is None:
            self._unmerged[record.line] = record.text
            return None
        if version == 1:
            self.has_version_1 = True
            row = self._unseeded[job].placed(row) if job.metadata["seed"] is None else version1.seeded(row)
        if overlap(row.spans):
            raise ValueError(
                f"{self._place(record)} counts some shots twice, as sinter combine does with runs that share a seed or "
                "a past, and their errors cannot be told apart; concatenate the original files instead"
            )
        return job, row, record

    def _count(self, job: Job, row: Row, record: Record) -> None:
        tally = self.tallies[job]
        if any(map(tally.coverage.shared_with, row.spans)):
            self._set_aside(tally.coverage, row, record)
            row = Row([], Counts())
        tally.add(row)
        if self._table.layout.has_notes(record.cells) or (not row.spans and row.counts != Counts()):
            self._unmerged[record.line] = self._table.layout.line(self.row_labels.cells(job, row), record.cells)
        elif row.spans:
            self._loose[job].append(row)
            self.spare_keys += len(row.spans)

    def _set_aside(self, counted: Coverage, row: Row, record: Record) -> None:
        lost = [part for span in row.spans for part in counted.missing_from(span)]
        if any(span.run >= FIRST_UNSEEDED for span in lost):  # No seed could draw these again.
            raise ValueError(
                f"{self._place(record)} repeats only some shots of another row, so neither both nor one can count; "
                "concatenate the files as they were before sinter combine, or remove one of the rows"
            )
        self.has_repeats = True
        self.shots_set_aside += sum(span.shots for span in lost)

"""The finished chunks of a sweep: in memory, and in a file that gains a row for each and is compacted now and then."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Callable, Iterator

from libmatching._base import _arguments
from libmatching._base._types import FilePath
from libmatching._experiment._counts import Counts
from libmatching._sweep.file import table
from libmatching._sweep.file.contents import Contents, Tally
from libmatching._sweep.file.rows import Row, size_of
from libmatching._sweep.file.spans import FIRST_UNSEEDED, SEEDED, Span
from libmatching._sweep.file.storage import Storage
from libmatching._sweep.points.jobs import Job

# Sinter takes time in the square of a point's keys, and cannot read a cell with more than about 2,000.
_MOST_SPARE_KEYS = 400
# Where a file is long for other reasons, compacting waits for this share of its rows, so as to cost little per chunk.
_SPARE_SHARE = 0.25


class _File:
    def __init__(self, storage: Storage, jobs: list[Job]) -> None:
        self._storage, self._jobs = storage, jobs
        data = storage.read()
        if table.HEADER.startswith(data):
            storage.append(table.HEADER[len(data) :])
            data = table.HEADER
        parsed = table.parse(data, storage.name)
        contents = Contents(parsed, jobs, storage.name)
        self._layout, self._row_labels, self.tallies = parsed.layout, contents.row_labels, contents.tallies
        self._spare_keys, self._has_version_1 = contents.spare_keys, contents.has_version_1
        self._has_grown = self._has_warned = False
        self._most_spare_keys = _MOST_SPARE_KEYS
        # Only now is the file known to be this sweep's, and ours to mend.
        if parsed.size < len(data):
            storage.truncate(parsed.size)
        line_end = b"" if parsed.ends_in_newline else self._layout.encode(self._layout.newline)
        storage.append(line_end)
        if contents.shots_set_aside:
            _arguments.warn(
                f"rows of {storage.name} overlap in part; {contents.shots_set_aside:,} seeded shots that cannot be "
                "counted apart are left out, and are drawn again if the sweep needs them"
            )
        if contents.has_repeats or self._spare_keys > _MOST_SPARE_KEYS:
            self._compact(lambda: (contents, parsed.size + len(line_end)))

    def append(self, job: Job, row: Row) -> None:
        self._storage.append(self._layout.encode(self._layout.line(self._row_labels.cells(job, row))))
        self._spare_keys += 1
        self._has_grown = True

    def compact(self, finished: bool) -> None:
        # Rows of version 1 go at once, or sinter would show their points twice.
        if self._has_grown and (finished or self._has_version_1 or self._spare_keys > self._most_spare_keys):
            self._compact(self._read_again)

    def _read_again(self) -> tuple[Contents, int]:
        """So that what anyone else has added is kept."""
        data, name = self._storage.read(), self._storage.name
        return Contents(table.parse(data, name), self._jobs, name), len(data)

    def _compact(self, read: Callable[[], tuple[Contents, int]]) -> None:
        self._spare_keys, self._has_version_1 = 0, False
        try:
            contents, size = read()
            self._storage.replace(data := contents.compacted(), size)
        except (OSError, ValueError) as error:
            # The file is long, but whole, which is no reason to stop. It is tried again, ever less often.
            self._most_spare_keys *= 2
            if not self._has_warned:
                self._has_warned = True
                reason = getattr(error, "strerror", None) or error
                _arguments.warn(f"cannot compact {self._storage.name} ({reason}), so it keeps a row for each chunk")
        else:
            rows = data.count(self._layout.encode(self._layout.newline))
            self._most_spare_keys = max(_MOST_SPARE_KEYS, int(_SPARE_SHARE * rows))


class Ledger:
    """The tallies of some jobs. With a file, each chunk is in it before it is counted."""

    def __init__(self, jobs: list[Job], storage: Storage | None = None) -> None:
        self.jobs = jobs
        jobs = [*jobs, *(job.by_splitting for job in jobs)]
        self._file = None if storage is None else _File(storage, jobs)
        self._tallies = {job: Tally() for job in jobs} if self._file is None else self._file.tallies
        self._run = SEEDED if jobs[0].metadata["seed"] is not None else FIRST_UNSEEDED + secrets.randbits(63)
        self._recorded = dict.fromkeys(jobs, 0)  # Shots, since the ledger was opened.

    def tally(self, job: Job) -> Tally:
        return self._tallies[job]

    def counts(self, job: Job) -> Counts:
        return self._tallies[job].counts

    def missing(self, job: Job, shots: int) -> list[Span]:
        """The places to sample, for the job to have this many shots with those of other runs."""
        coverage = self._tallies[job].coverage
        elsewhere = sum(span.shots for span in coverage.spans if span.run != self._run)
        return list(coverage.missing_from(Span(self._run, 0, max(shots - elsewhere, 0))))

    def reach(self, job: Job) -> int:
        """The number of shots at which nothing that is counted would lie past the last."""
        spans = self._tallies[job].coverage.spans
        own = max((span.end for span in spans if span.run == self._run), default=0)
        return own + sum(span.shots for span in spans if span.run != self._run)

    def record(self, job: Job, start: int, counts: Counts) -> None:
        if self._run != SEEDED:
            # No later run could fill this one's gaps, so its shots are numbered as they arrive, and leave none.
            start = self._recorded[job]
        row = Row([Span(self._run, start, start + size_of(counts))], counts)
        if self._file is not None:
            self._file.append(job, row)
        self._tallies[job].add(row)
        self._recorded[job] += size_of(counts)

    def compact(self, *, finished: bool = False) -> None:
        """Compacts the file if that is due."""
        if self._file is not None:
            self._file.compact(finished)


@contextlib.contextmanager
def open_ledger(jobs: list[Job], path: FilePath | None) -> Iterator[Ledger]:
    with contextlib.nullcontext() if path is None else contextlib.closing(Storage(path)) as storage:
        ledger = Ledger(jobs, storage)
        yield ledger
        ledger.compact(finished=True)

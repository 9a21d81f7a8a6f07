"""The finished chunks of a sweep, kept in a file in sinter's CSV format. docs/formats.md describes it."""

from __future__ import annotations

import bisect
import contextlib
import csv
import dataclasses
import errno
import io
import json
import os
import re
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from libmatching._sweep.jobs import FORMAT, Job
from libmatching._types import FilePath

_COLUMNS = [
    "shots",
    "errors",
    "discards",
    "seconds",
    "decoder",
    "strong_id",
    "json_metadata",
    "custom_counts",
]
_HEADER = (",".join(_COLUMNS) + "\n").encode()
_CHUNK_KEY = "shots_from_"
_POINT_KEYS = ("d", "p", "circuit")


@dataclasses.dataclass
class Tally:
    """What is known of one job."""

    shots: int = 0
    errors: int = 0
    seconds: float = 0.0
    chunks: list[tuple[int, int]] = dataclasses.field(default_factory=list)  # Sorted starts and ends.

    def has_any(self, start: int, end: int) -> bool:
        before_end = bisect.bisect_left(self.chunks, (end, 0))
        return before_end > 0 and self.chunks[before_end - 1][1] > start

    def add(self, chunks: list[tuple[int, int]], errors: int, seconds: float) -> None:
        for start, end in chunks:
            bisect.insort(self.chunks, (start, end))
            self.shots += end - start
        self.errors += errors
        self.seconds += seconds


class _Row(NamedTuple):
    decoder: str
    strong_id: str
    metadata: dict[str, Any]
    chunks: list[tuple[int, int]]  # Several once `sinter combine` has merged rows.
    errors: int
    seconds: float


def _parse(line: bytes) -> _Row:
    """Raises `ValueError` unless the line is a whole row of a sweep."""
    try:
        cells = [cell.strip() for cell in next(csv.reader([line.decode()], strict=True))]
        shots, errors, _, seconds, decoder, strong_id, metadata, counts = cells
        chunks = [
            (start := int(key.removeprefix(_CHUNK_KEY)), start + int(size)) for key, size in json.loads(counts).items()
        ]
        row = _Row(decoder, strong_id, dict(json.loads(metadata)), chunks, int(errors), float(seconds))
    except (csv.Error, AttributeError, TypeError) as error:
        raise ValueError(error) from None
    if not 0 <= row.errors <= int(shots) == sum(end - start for start, end in chunks):
        raise ValueError("its counts do not add up")
    return row


def _could_be_torn(line: bytes) -> bool:
    """Whether a line starts as our rows do, so that cutting it off loses nothing of anyone else's."""
    *counts, decoder = line.rstrip(b"\0").split(b",")[:5]
    numeric = re.fullmatch(rb"[-+.e0-9]*", b"".join(counts) + (decoder if len(counts) < 4 else b""))
    return numeric is not None and (len(counts) < 4 or b"libmatching".startswith(decoder.split(b"-")[0]))


def _split(metadata: dict[str, Any]) -> tuple[dict[str, Any], tuple[Any, ...]]:
    """What all points of a sweep share, and what tells them apart."""
    shared = {key: value for key, value in metadata.items() if key not in _POINT_KEYS}
    return shared, tuple(str(metadata.get(key)) for key in _POINT_KEYS)


class Ledger:
    """The tallies of some jobs. With a file, each chunk is in it before it is counted."""

    def __init__(self, jobs: list[Job], file: io.FileIO | None = None) -> None:
        self.tallies = {job: Tally() for job in jobs}
        self._job_at = {_split(job.metadata)[1]: job for job in jobs}
        self._file = file
        if file is not None:
            self._resume(file)

    def record(self, job: Job, start: int, shots: int, errors: int, seconds: float) -> None:
        line = io.StringIO()
        objects = [
            json.dumps(each, separators=(",", ":"), sort_keys=True)
            for each in (job.metadata, {f"{_CHUNK_KEY}{start}": shots})
        ]
        csv.writer(line, lineterminator="\n").writerow(
            [shots, errors, 0, f"{seconds:.4g}", job.mode.name, job.strong_id, *objects]
        )
        self._append(line.getvalue().encode())
        self.tallies[job].add([(start, start + shots)], errors, seconds)

    def _append(self, data: bytes) -> None:
        if self._file is None:
            return
        size = self._file.seek(0, os.SEEK_END)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(size)
            raise OSError(
                error.errno,
                f"{error.strerror}; the results so far are kept, and a rerun resumes",
                self._file.name,
            ) from None

    def _resume(self, file: io.FileIO) -> None:
        """Count the rows in the file, and only then mend a torn last line."""
        file.seek(0)
        data = file.readall()
        if _HEADER.startswith(data):
            return self._append(_HEADER[len(data) :])
        header, *lines = data.removeprefix(b"\xef\xbb\xbf").split(b"\n")
        if [cell.strip() for cell in header.decode(errors="replace").split(",")] != _COLUMNS:
            raise ValueError(f"{file.name} is not a file of sweep results in UTF-8; choose another file")
        for number, line in enumerate(lines, start=2):
            try:
                row = _parse(line) if line.strip() else None
            except ValueError as error:
                if number <= len(lines) or not _could_be_torn(line):
                    raise ValueError(
                        f"line {number} of {file.name} is not a row of a libmatching sweep ({error})"
                    ) from None
                file.truncate(len(data) - len(line))
                return None
            if row is not None:
                self._count(row, f"line {number} of {file.name}")
        return None if data.endswith(b"\n") else self._append(b"\n")

    def _count(self, row: _Row, place: str) -> None:
        shared, point = _split(row.metadata)
        if isinstance(shared.get("sweep_format"), int) and shared["sweep_format"] > FORMAT:
            raise ValueError(f"{place} has sweep format {shared['sweep_format']}; upgrade libmatching to read it")
        example = next(iter(self.tallies))
        theirs, ours = (
            {"decoder": row.decoder, **shared},
            {"decoder": example.mode.name, **_split(example.metadata)[0]},
        )
        if theirs != ours:
            differences = [
                f"{key}={theirs.get(key)}, not {ours.get(key)}"
                for key in {**theirs, **ours}
                if theirs.get(key) != ours.get(key)
            ]
            raise ValueError(f"{place} is from another sweep ({'; '.join(differences)}); choose another file")
        job = self._job_at.get(point)
        if job is None:
            return
        if job.strong_id != row.strong_id:
            raise ValueError(f"{place} is from another code or circuit with the same labels; choose another file")
        tally = self.tallies[job]
        if not any(tally.has_any(*chunk) for chunk in row.chunks):
            tally.add(row.chunks, row.errors, row.seconds)


def _lock(file: io.FileIO) -> None:
    """Keep a second sweep out. Where locks do not work, a chunk that is in the file twice still counts once."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            raise ValueError(f"another sweep is writing to {file.name}") from None


@contextlib.contextmanager
def open_ledger(jobs: list[Job], path: FilePath | None) -> Iterator[Ledger]:
    if path is None:
        yield Ledger(jobs)
        return
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{path} is not a regular file, so a sweep could not resume from it")
    with io.FileIO(os.fspath(path), "a+") as file:
        _lock(file)
        yield Ledger(jobs, file)

"""The text of a results file: sinter's CSV, as we, sinter, an editor or a spreadsheet saved it."""

from __future__ import annotations

import codecs
import contextlib
import csv
import dataclasses
import io
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

# Sinter's columns, each with the ways in which a cell that we write can start.
_CELL_STARTS = {
    "shots": r"\d*",
    "errors": r"\d*",
    "discards": r"\d*",
    "seconds": r"[-+.e\d]*",
    "decoder": r"(\w.*)?",
    "strong_id": r"[a-f\d]*",
    "json_metadata": r"(\{.*)?",
    "custom_counts": r"(\{.*)?",
}
COLUMNS = list(_CELL_STARTS)
HEADER = (",".join(COLUMNS) + "\n").encode()

_MOST_BEFORE_HEADER = 100
_LONGEST_CELL = (1 << 31) - 1


class Record(NamedTuple):
    line: int
    text: str  # As it is in the file, with its line end.
    cells: list[str]


@dataclasses.dataclass(frozen=True)
class Layout:
    """How a file is written. What we add follows it, so that the file stays as its owner's tools expect."""

    columns: list[str] = dataclasses.field(default_factory=COLUMNS.copy)
    encoding: str = "utf-8"
    delimiter: str = ","
    newline: str = "\n"

    def encode(self, text: str) -> bytes:
        return text.encode(self.encoding, _stray_bytes(self.encoding))

    def named(self, cells: list[str]) -> dict[str, str]:
        return dict(zip(self.columns, map(str.strip, cells), strict=False))

    def has_notes(self, cells: list[str]) -> bool:
        """Whether a row has anything outside sinter's columns."""
        if len(cells) <= len(self.columns) == len(COLUMNS):
            return False
        own = [cell for name, cell in zip(self.columns, cells, strict=False) if name not in _CELL_STARTS]
        return any(map(str.strip, own + cells[len(self.columns) :]))

    def line(self, named: dict[str, str], notes: list[str] | None = None) -> str:
        """A row, with its other cells taken from the row `notes`."""
        cells = list(notes or [])
        cells += [""] * (len(self.columns) - len(cells))
        for name, cell in named.items():
            cells[self.columns.index(name)] = cell
        # A row must end in a quote, or one that was cut short in a number would pass for whole.
        quoting: Any = csv.QUOTE_MINIMAL if self.columns[-1] == "custom_counts" else csv.QUOTE_ALL
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, quoting=quoting).writerow(cells)
        return text.getvalue().removesuffix("\r\n") + self.newline


class Table(NamedTuple):
    layout: Layout
    header: str  # With all that comes before it.
    records: list[Record]
    size: int  # In bytes, without a last row that was cut short.
    ends_in_newline: bool
    has_more_headers: bool  # As files that were concatenated do.


def _stray_bytes(encoding: str) -> str:
    """The handler with which bytes that are not text, such as notes in an old code page, are written back unchanged."""
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


@contextlib.contextmanager
def _long_cells_allowed() -> Iterator[None]:
    """The limit is global, and a combined file of version 1 can be far past it."""
    before = csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _reader(lines: list[str], delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the number of lines read so far."""
    trimmed = (
        line.lstrip("\ufeff").rstrip("\r\n").rstrip(" " if delimiter == "\t" else " \t") + "\n" for line in lines
    )
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return ((reader.line_num, cells) for cells in reader)


def _cells(line: str, delimiter: str, strict: bool) -> list[str]:
    with contextlib.suppress(csv.Error):
        return [cell.strip() for cell in next(_reader([line], delimiter, strict))[1]]
    return []


def _columns(cells: list[str]) -> list[str]:
    """A spreadsheet or its user may have given sinter's names capitals."""
    return [name if (name := cell.strip().lower()) in _CELL_STARTS else cell.strip() for cell in cells]


def _header_in(line: str) -> tuple[int, str]:
    """How many of sinter's columns a line names, and with which delimiter."""
    counts = ((len(set(COLUMNS) & set(_columns(_cells(line, each, strict=True)))), each) for each in ",;\t")
    return max(counts, key=lambda pair: pair[0])


def _place_of_header(lines: list[str]) -> int:
    """A title, or a spreadsheet's `sep=` line, may come before it. With no header, it is the first line of text."""
    filled = [index for index, line in enumerate(lines[:_MOST_BEFORE_HEADER]) if line.strip("\ufeff \t\r\n")]
    return next((index for index in filled if 2 * _header_in(lines[index])[0] >= len(COLUMNS)), min(filled, default=0))


def _layout(header: str, encoding: str, name: str) -> Layout:
    count, delimiter = _header_in(header)
    columns = _columns(_cells(header, delimiter, strict=True))
    if not count:
        raise ValueError(
            f"{name} is not a file of sweep results: it starts with {header.strip()[:40]!r}, and has no header "
            f"with sinter's columns ({', '.join(COLUMNS[:3])} and so on); choose another file"
        )
    for column in COLUMNS:
        if columns.count(column) != 1:
            fault = f"{'more than one' if column in columns else 'no'} column '{column}'"
            raise ValueError(f"{name} is not a file of sweep results: its header has {fault}; choose another file")
    return Layout(columns, encoding, delimiter, header[len(header.rstrip("\r\n")) :] or "\n")


def _is_whole(line: str, layout: Layout) -> bool:
    cells = layout.named(_cells(line, layout.delimiter, strict=True))
    try:
        json.loads(cells["json_metadata"]), json.loads(cells["custom_counts"])
    except (KeyError, ValueError, RecursionError):
        return False
    return all(cells.get(column) for column in COLUMNS)


def _is_torn(line: str, layout: Layout) -> bool:
    """Whether a last line is only the start of a row of ours, so that cutting it off loses nothing of anyone else's."""
    if line.endswith(("\r", "\n")) or _is_whole(line, layout):
        return False
    line = line.rstrip("\0")  # What some file systems leave after a power cut.
    cells = _cells(line, layout.delimiter, strict=False)
    return (
        not line.startswith(" ")
        and bool(cells or not line)
        and not layout.has_notes(cells)
        and all(re.fullmatch(_CELL_STARTS.get(name, ""), cell) for name, cell in layout.named(cells).items())
    )


def _records(lines: list[str], skipped: int, layout: Layout, name: str) -> Iterator[Record]:
    start = 0
    try:
        for end, cells in _reader(lines, layout.delimiter):
            if any(map(str.strip, cells)):
                yield Record(skipped + start + 1, "".join(lines[start:end]), cells)
            start = end
    except csv.Error as error:
        raise ValueError(f"line {skipped + start + 1} of {name} is not a row of CSV ({error})") from None


def parse(data: bytes, name: str) -> Table:
    encoding = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(data[:2], "utf-8")
    if encoding != "utf-8":
        data = data[: len(data) // 2 * 2]
    lines = io.StringIO(data.decode(encoding, _stray_bytes(encoding)), newline="").readlines()
    with _long_cells_allowed():
        first = _place_of_header(lines)
        layout = _layout(lines[first] if lines else "", encoding, name)
        torn = lines.pop() if len(lines) > first + 1 and _is_torn(lines[-1], layout) else ""
        records = list(_records(lines[first + 1 :], first + 1, layout, name))
    # A file that was concatenated to this one brings its header, and what comes before that.
    preamble = {line.strip("\ufeff\r\n") for line in lines[:first]}
    rows = [
        each
        for each in records
        if _columns(each.cells) != layout.columns and each.text.strip("\ufeff\r\n") not in preamble
    ]
    return Table(
        layout,
        header="".join(lines[: first + 1]),
        records=rows,
        size=len(data) - len(layout.encode(torn)),
        ends_in_newline=lines[-1].endswith(("\r", "\n")),
        has_more_headers=len(rows) < len(records),
    )

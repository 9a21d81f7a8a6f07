"""What the cells of one row of a results file mean. docs/formats.md describes them."""

from __future__ import annotations

import functools
import json
import re
from typing import Any, NamedTuple

from libmatching._experiment._counts import Counts
from libmatching._sweep.file import replicas, runs
from libmatching._sweep.file.spans import SEEDED_IN_VERSION_1, Span

_PREFIX = "shots_from_"
_REPLICAS_PREFIX = "replicas_from_"
# Underscores join the numbers because `int` reads past them. So a reader of version 1 gets as far as the row's
# version, and asks for an upgrade.
_SPAN_KEY = re.compile(r"[a-z]+_from_([0-9]{1,30})_([0-9]{1,30})_([0-9]{1,30})")
_CHUNK_KEY = re.compile(_PREFIX + r"([0-9]{1,30})")  # Version 1.
_COUNT = re.compile(r"([0-9]{1,30})(\.00?)?")  # But 1.000 may be a thousand.
_MOST_SECONDS = 1e30  # Any sum of these is finite.


class Row(NamedTuple):
    """Some shots of one point, or some replicas or runs of splitting."""

    spans: list[Span]
    counts: Counts


def size_of(counts: Counts) -> int:
    """The number of shots, of replicas, or of whole runs. A row has one of them."""
    return counts.shots or replicas.number_in(counts) or len(runs.runs_in(counts))


def _object(cell: str, column: str) -> dict[str, Any]:
    try:
        value = json.loads(cell)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise ValueError(f"its {column} is not a JSON object")
    return value


def metadata_in(cell: str) -> dict[str, Any]:
    metadata = _object(cell, "json_metadata")
    if type(metadata.get("sweep_format")) is not int or metadata["sweep_format"] < 1:
        raise ValueError("its json_metadata has no sweep_format")
    return metadata


def _count(cells: dict[str, str], column: str) -> int:
    if not (match := _COUNT.fullmatch(cell := cells.get(column, ""))):
        raise ValueError(f"its {column} is {cell[:40]!r}, not a count in plain digits")
    return int(match[1])


def _seconds(cell: str) -> float:
    try:
        if 0 <= (seconds := float(cell.replace(",", "."))) < _MOST_SECONDS:
            return seconds
    except ValueError:
        pass
    raise ValueError(f"its seconds is {cell[:40]!r}, not a time")


def _spans(key: str, count: int, version: int) -> list[Span]:
    """A key that `sinter combine` added to itself gives its span twice, which shows as an overlap."""
    if version == 1 and (match := _CHUNK_KEY.fullmatch(key)) and count > 0:
        return [Span(SEEDED_IN_VERSION_1, int(match[1]), int(match[1]) + count)]
    if version > 1 and (match := _SPAN_KEY.fullmatch(key)):
        span = Span(int(match[3]), int(match[1]), int(match[2]))
        if 0 < span.shots <= count and count % span.shots == 0:
            return [span] * min(count // span.shots, 2)
    raise ValueError(f"its custom_counts has {key[:80]!r}: {count}, which is no range of shots")


def parse(cells: dict[str, str], version: int, by_splitting: bool) -> Row:
    """Raises `ValueError` with the reason, unless the cells are a whole row."""
    shots, errors, discards = _count(cells, "shots"), _count(cells, "errors"), _count(cells, "discards")
    custom = _object(cells.get("custom_counts") or "{}", "custom_counts")
    if any(type(count) is not int or abs(count) >= 10**40 for count in custom.values()):
        raise ValueError("its custom_counts are not all counts")
    prefix = _REPLICAS_PREFIX if by_splitting else _PREFIX
    named = {key: custom.pop(key) for key in list(custom) if key.startswith(prefix)}
    if shots and not named:
        raise ValueError("its custom_counts do not say which shots it has; were they stripped?")
    spans = [span for key, count in named.items() for span in _spans(key, count, version)]
    counts = Counts(shots, errors, discards, _seconds(cells.get("seconds", "")), custom)
    if size_of(counts) != sum(named.values()) or errors + discards > shots or (by_splitting and shots):
        raise ValueError("its counts do not add up")
    return Row(spans, counts)


_json = functools.partial(json.dumps, separators=(",", ":"), sort_keys=True)


def cells_of(row: Row, decoder: str, strong_id: str, metadata: dict[str, Any]) -> dict[str, str]:
    prefix = _PREFIX if row.counts.shots else _REPLICAS_PREFIX
    spans = {f"{prefix}{span.start}_{span.end}_{span.run}": span.shots for span in row.spans}
    return {
        "shots": str(row.counts.shots),
        "errors": str(row.counts.errors),
        "discards": str(row.counts.discards),
        "seconds": repr(round(row.counts.seconds, 6)),
        "decoder": decoder,
        "strong_id": strong_id,
        "json_metadata": _json(metadata),
        "custom_counts": _json({**row.counts.custom, **spans}),
    }

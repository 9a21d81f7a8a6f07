"""The commands for budgets and footprints, and their results as JSON and CSV."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import math
import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from libmatching._base import _plotting
from libmatching._budget import _budget
from libmatching._budget._failures import Failure
from libmatching._budget._result import Budget
from libmatching._cli import files
from libmatching._estimating._result import Estimate
from libmatching._footprint import _footprint
from libmatching._footprint._result import Footprint
from libmatching._model import _models
from libmatching._sweep.points import names

_SHARED = ("precision", "max_seconds", "seed", "threads", "decoder", "members")


def _by_distance(paths: list[str]) -> dict[int, str]:
    found: dict[int, str] = {}
    for path in paths:
        if (distance := names.labels_in(os.path.basename(path))[0]) is None:
            raise ValueError(f"the name of {path} does not give its distance; name it like d=5.stim")
        if found.setdefault(distance, path) != path:
            raise ValueError(f"{found[distance]} and {path} both have distance {distance}")
        _models.read_text(path)  # A file that is missing shows now, and not after the smaller ones have run.
    return found


def _of_estimate(estimate: Estimate) -> dict[str, Any]:
    ends = dict(zip(("low", "high"), estimate.interval(), strict=True))
    fields = {name: getattr(estimate, name) for name in ("logical_error_rate", "relative_error")}
    return fields | ends | {"method": estimate.method, "rounds": estimate.rounds}


def _pair(name: str, pair: tuple[float, float] | None) -> dict[str, Any]:
    return dict(zip((name, f"{name}_error"), pair or (None, None), strict=True))


def _likeliest(result: Budget, count: int) -> tuple[Failure, ...]:
    return result.failures[:count] if count else ()


def _of_budget(result: Budget, num_failures: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Its fields, and the rows of its table."""
    shares, parts = result.shares, result.suppression_parts
    rows = [
        {"group": key, **_pair("slope", slope), "share": shares[key], **(_pair("part", parts[key]) if parts else {})}
        for key, slope in result.slopes.items()
    ]
    fields = {"by": result.by, **_of_estimate(result.estimate), **_pair("total", result.total), "groups": rows}
    if result.by_distance:
        fields |= _pair("suppression", result.suppression)
        fields["by_distance"] = {d: _of_budget(each, 0)[0] for d, each in result.by_distance.items()}
    return fields | {"failures": list(map(dataclasses.asdict, _likeliest(result, num_failures)))}, rows


def _of_footprint(result: Footprint) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    rows = [{"distance": distance, **_of_estimate(each)} for distance, each in result.estimates.items()]
    fields = {
        name: getattr(result, name) for name in ("target", "distance", "qubits", "extrapolated_distance", "summary")
    }
    fields |= _pair("suppression", result.suppression) | {"estimates": rows}
    return fields, [row | {"is_answer": row["distance"] == result.distance} for row in rows]


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def _text(kind: str, table: str, fields: dict[str, Any], rows: list[dict[str, Any]], caveats: tuple[str, ...]) -> str:
    if kind == "table":
        return table + "\n"
    if kind == "json":
        return json.dumps(_finite(fields | {"caveats": caveats}), indent=2) + "\n"
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow([*(rows[0] if rows else ()), "caveats"])
    writer.writerows([*map(_as_cell, row.values()), " ".join(caveats)] for row in rows)
    return text.getvalue()


def _report(
    flags: Namespace, inputs: list[str | None], measure: Callable[..., Any], describe: Callable[..., Any]
) -> None:
    """What could fail in writing is tried before the run."""
    save_plot = None if flags.plot is None else _plotting.saver(flags.plot)
    with files.output(flags.out, inputs) as out:
        result = measure(**{name: getattr(flags, name) for name in _SHARED})
        table, (fields, rows) = describe(result)
        out.write(_text(flags.format, table, fields, rows, result.caveats).encode())
    if save_plot is not None:
        save_plot(result)


def budget(flags: Namespace) -> None:
    if not (paths := flags.files + flags.named):
        raise ValueError("give a circuit or a model")
    if flags.failures < 0 or (flags.failures and flags.format == "csv"):
        raise ValueError("--failures takes a count, and needs the format table or json")
    source = paths[0] if len(paths) == 1 else _by_distance(paths)

    def describe(result: Budget) -> tuple[str, Any]:
        return "\n\n".join(map(str, [result, *_likeliest(result, flags.failures)])), _of_budget(result, flags.failures)

    _report(
        flags,
        [*paths, flags.prior],
        lambda **shared: _budget.budget(source, flags.by, prior=flags.prior, **shared),
        describe,
    )


def footprint(flags: Namespace) -> None:
    circuits = _by_distance(flags.files)
    _report(
        flags,
        flags.files,
        lambda **shared: _footprint.footprint(circuits, flags.target, **shared),
        lambda result: (str(result), _of_footprint(result)),
    )

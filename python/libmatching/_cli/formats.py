"""Results as tables, JSON and CSV."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import math
from typing import Any, NamedTuple

from libmatching._base import _html
from libmatching._budget._result import Budget
from libmatching._footprint._result import Footprint
from libmatching._rates._estimate import Estimate
from libmatching._sweep.fit.results import SweepResult

_DECIBELS_PER_LINE = 10


class Report(NamedTuple):
    table: str
    fields: dict[str, Any]  # For JSON.
    rows: list[dict[str, Any]]  # For CSV. A row may have caveats of its own.
    caveats: tuple[str, ...]

    def text(self, format: str) -> str:
        if format == "table":
            return self.table + "\n"
        if format == "json":
            return json.dumps(_finite(self.fields | {"caveats": self.caveats}), indent=2) + "\n"
        rows = [row | {"caveats": " ".join(row.get("caveats", self.caveats))} for row in self.rows or [{}]]
        return "".join(map(_csv_line, [list(rows[0]), *(list(row.values()) for row in rows)]))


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


def _csv_line(values: list[Any]) -> str:
    """The writer quotes only the line ends that it uses itself, so it is left with its own, which has both."""
    csv.writer(text := io.StringIO()).writerow(map(_as_cell, values))
    return text.getvalue().removesuffix("\r\n") + "\n"


def _rate(estimate: Estimate) -> dict[str, Any]:
    ends = dict(zip(("low", "high"), estimate.interval(), strict=True))
    fields = {name: getattr(estimate, name) for name in ("logical_error_rate", "relative_error")}
    return fields | ends | {"method": estimate.method, "rounds": estimate.rounds}


def _rate_and_counts(estimate: Estimate) -> dict[str, Any]:
    per_round = {"error_rate_per_round": None if estimate.rounds is None else estimate.error_rate_per_round}
    names = "shots", "errors", "discards", "share_kept", "seconds", "sampler"
    return _rate(estimate) | per_round | {name: getattr(estimate, name) for name in names}


def _pair(name: str, pair: tuple[float, float] | None) -> dict[str, Any]:
    return dict(zip((name, f"{name}_error"), pair or (None, None), strict=True))


def of_estimate(result: Estimate) -> Report:
    """With gaps, its rows are the cuts: those of splitting, or those counted up to the first that leaves no error."""
    lines, cuts = [str(result)], []
    lines += [f"{'cut, dB':>8} {'share kept':>11} {'errors':>11}  logical error rate"] * bool(result.by_gap)
    for gap, _, _ in result.by_gap:
        cut = result.cut(gap)
        lines.append(f"{gap:>8} {cut.share_kept:>11.6f} {cut.errors:>11,}  {cut.logical_error_rate:.3g}")
        cuts.append({"cut": gap, **_rate_and_counts(cut)})
        if not cut.errors:
            break
    lines += [f"{'cut, dB':>8} {'share kept':>11}  logical error rate (95% interval)"] * bool(result._by_cut)
    for gap in range(len(result._by_cut)):
        cut = result.cut(gap)
        cuts.append({"cut": gap, **_rate_and_counts(cut)})
        if gap % _DECIBELS_PER_LINE == 0 or gap + 1 == len(result._by_cut):
            ends = _html.interval(*cut.interval())
            lines.append(f"{gap:>8} {cut.share_kept:>11.6f}  {cut.logical_error_rate:.3g} ({ends})")
    own = _rate_and_counts(result)
    fields = own | {"errors_by_observable": result.errors_by_observable} | ({"cuts": cuts} if cuts else {})
    return Report("\n".join(lines), fields, cuts or [own], result.caveats)


def _fit(result: SweepResult) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ("summary", "threshold", "threshold_error", "exponent")}


def of_sweep(result: SweepResult) -> Report:
    rows = [
        {name: getattr(point, name) for name in ("size", "error_rate", "circuit", "decoder")}
        | _rate_and_counts(point.estimate)
        | {"caveats": point.caveats}
        for point in result.points
    ]
    families = {"families": {name: _fit(each) for name, each in result.families.items()}}
    return Report(str(result), _fit(result) | families | {"points": rows}, rows, result.caveats)


def of_budget(result: Budget, num_failures: int) -> Report:
    shares, parts = result.shares, result.suppression_parts
    failures = result.failures[:num_failures] if num_failures else ()
    rows = [
        {"group": key, **_pair("slope", slope), "share": shares[key], **(_pair("part", parts[key]) if parts else {})}
        for key, slope in result.slopes.items()
    ]
    fields = {"by": result.by, **_rate(result.estimate), "share_kept": result.estimate.share_kept}
    fields |= _pair("total", result.total) | {"groups": rows}
    if result.by_distance:
        fields |= _pair("suppression", result.suppression)
        fields["by_distance"] = {d: of_budget(each, 0).fields for d, each in result.by_distance.items()}
    fields["failures"] = list(map(dataclasses.asdict, failures))
    return Report("\n\n".join(map(str, [result, *failures])), fields, rows, result.caveats)


def of_footprint(result: Footprint) -> Report:
    rows = [{"distance": distance, **_rate(each)} for distance, each in result.estimates.items()]
    fields = {
        name: getattr(result, name) for name in ("target", "distance", "qubits", "extrapolated_distance", "summary")
    }
    estimates = [row | {"share_kept": result.estimates[row["distance"]].share_kept} for row in rows]
    fields |= _pair("suppression", result.suppression) | {"estimates": estimates}
    marked = [row | {"is_answer": row["distance"] == result.distance} for row in rows]
    return Report(str(result), fields, marked, result.caveats)

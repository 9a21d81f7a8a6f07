"""Whole runs of splitting as custom counts, for points that post-select or cut. docs/formats.md describes them.

The replicas of such a run share their sum over clusters and their share kept, so only whole runs are independent.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from libmatching import _core
from libmatching._experiment._counts import Counts, counts_by_caveat

_NUMBER = r"(?:[0-9]\.[0-9]+e[-+][0-9]{2,3}|inf|nan)"
_KEY = re.compile(rf"run_[0-9a-f]+_to_({_NUMBER})_of_([0-9]{{1,18}})_at((?:_{_NUMBER}/{_NUMBER}/{_NUMBER})+)")


class Run(NamedTuple):
    precision: float  # That it was run to.
    num_replicas: int
    by_cut: tuple[tuple[float, ...], ...]  # The rate, its relative error and the share kept. One if there is no cut.


def counts_of(found: _core.RateEstimate, precision: float, seed: int, caveats: list[str]) -> Counts:
    rows = found.by_cut or [(found.rate, found.relative_error, found.share_kept)]
    text = "".join(f"_{rate:.4e}/{error:.3e}/{share:.5e}" for rate, error, share in rows)
    key = f"run_{seed:x}_to_{precision:.6e}_of_{found.num_replicas}_at{text}"
    return Counts(custom={key: 1} | counts_by_caveat(caveats, 1))


def runs_in(counts: Counts) -> list[Run]:
    matches = (_KEY.fullmatch(key) for key, count in sorted(counts.custom.items()) if count > 0)
    return [
        Run(float(match[1]), int(match[2]), tuple(tuple(map(float, row.split("/"))) for row in match[3].split("_")[1:]))
        for match in matches
        if match and 1e-100 < float(match[1]) < 1e100
    ]


def share_done(counts: Counts, precision: float) -> float:
    """It goes by what the runs were asked for, so one that could not reach that is not repeated for ever."""
    return sum((precision / run.precision) ** 2 for run in runs_in(counts)) * (1 + 1e-5)


def pooled(counts: Counts) -> tuple[int, tuple[tuple[float, float, float], ...]]:
    """The number of replicas, and a row for each cut. A run's weight is from the precision that it was asked for."""
    runs = runs_in(counts)
    weights = [run.precision**-2 / sum(each.precision**-2 for each in runs) for run in runs]

    def mean_of(*rows: tuple[float, ...]) -> tuple[float, float, float]:
        rate, share = (sum(weight * row[i] for weight, row in zip(weights, rows, strict=True)) for i in (0, 2))
        parts = (weight * row[0] / rate * row[1] for weight, row in zip(weights, rows, strict=True) if row[0])
        return rate, math.hypot(*parts) if rate > 0 else math.inf, share

    by_cut = tuple(map(mean_of, *(run.by_cut for run in runs))) if runs else ((math.nan, math.inf, math.nan),)
    return sum(run.num_replicas for run in runs), by_cut

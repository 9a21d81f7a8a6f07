"""Splitting's replicas as custom counts, which add up as shots do. docs/formats.md describes them."""

from __future__ import annotations

import collections
import math
import re

from libmatching import _core
from libmatching._experiment._counts import Counts, counts_by_caveat

_VALUE = "replicas_at_"
_NEWER = "in_revision_3_at_"  # The same again, for the replicas of releases after 0.3.
_NUMBER = r"([0-9]\.[0-9]e[-+][0-9]{2,3})"


def counts_of(value: float, caveats: list[str], uniform: float) -> Counts:
    """One replica. Two digits keep the keys few, and rounding by a `uniform` number from 0 to 1 has no bias."""
    digits, exponent = f"{value:.15e}".split("e")
    rounded = float(f"{math.floor(10 * float(digits) + uniform)}e{int(exponent) - 1}")
    return Counts(custom={f"{prefix}{rounded:.1e}": 1 for prefix in (_VALUE, _NEWER)} | counts_by_caveat(caveats, 1))


def _values(counts: Counts, prefix: str = _VALUE) -> collections.Counter[float]:
    matches = ((re.fullmatch(prefix + _NUMBER, key), count) for key, count in counts.custom.items())
    return collections.Counter({float(match[1]): count for match, count in matches if match and count > 0})


def _mean(values: collections.Counter[float]) -> _core.ReplicaMean:
    mean = _core.ReplicaMean()
    for value, count in sorted(values.items()):
        mean.add(value, count)
    return mean


def number_in(counts: Counts) -> int:
    return _values(counts).total()


def mean_of(counts: Counts) -> _core.ReplicaMean:
    return _mean(_values(counts))


def has_older_ones(counts: Counts) -> bool:
    return bool(_values(counts) - _values(counts, _NEWER))


def are_older_ones_lower(counts: Counts) -> bool:
    """By over three standard errors, as they are where the earlier search for weak spots missed one."""
    newer = _values(counts, _NEWER)
    old, new = _mean(_values(counts) - newer).estimate(), _mean(newer).estimate()
    return new.rate > old.rate * math.exp(min(3 * math.hypot(old.relative_error, new.relative_error), 700))

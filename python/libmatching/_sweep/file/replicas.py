"""Splitting's replicas as custom counts, which add up as shots do. docs/formats.md describes them."""

from __future__ import annotations

import math
import re

from libmatching import _core
from libmatching._estimating._counts import Counts

_VALUE = "replicas_at_"
_VALUE_KEY = re.compile(_VALUE + r"([0-9]\.[0-9]e[-+][0-9]{2,3})")
_CAVEAT = "caveat: "


def counts_of(value: float, caveats: list[str], uniform: float) -> Counts:
    """One replica. Two digits keep the keys few, and rounding by a `uniform` number from 0 to 1 has no bias."""
    digits, exponent = f"{value:.15e}".split("e")
    rounded = float(f"{math.floor(10 * float(digits) + uniform)}e{int(exponent) - 1}")
    return Counts(custom={f"{_VALUE}{rounded:.1e}": 1} | {_CAVEAT + each: 1 for each in caveats})


def _values(counts: Counts) -> list[tuple[float, int]]:
    matches = ((_VALUE_KEY.fullmatch(key), count) for key, count in counts.custom.items())
    return sorted((float(match[1]), count) for match, count in matches if match and count > 0)


def number_in(counts: Counts) -> int:
    return sum(count for _, count in _values(counts))


def caveats_in(counts: Counts) -> list[str]:
    return sorted(key.removeprefix(_CAVEAT) for key in counts.custom if key.startswith(_CAVEAT))


def mean_of(counts: Counts) -> _core.ReplicaMean:
    mean = _core.ReplicaMean()
    for value, count in _values(counts):
        mean.add(value, count)
    return mean

"""Which distance to measure next, or to measure more closely."""

from __future__ import annotations

import math

from libmatching._footprint._evidence import Evidence

# The time grows as about the fifth power of the distance, so a step this long wastes little on the way to the answer,
# and little if it lands past it or on a floor.
_LONGEST_STEP = 1.45
# An answer that stays in doubt is then wrong for one target in fifty.
_ERRORS_PER_STEP = 40
_COSTLY_RATE = 3e-6  # Direct sampling of this takes about as long as splitting does at any depth.


def _finest(evidence: Evidence, distance: int) -> float:
    """The share of the precision that a rate is ever measured to: a quarter, or less where that costs no more."""
    return min(max(math.sqrt(_COSTLY_RATE / evidence.rates[distance].value), 1 / 32), 1 / 4)


def _to_settle(evidence: Evidence) -> int | None:
    """A distance that may be the answer, and whose rate is too near the target to tell."""
    line = evidence.line
    sure_miss = max((d for d, each in evidence.rates.items() if each.low > evidence.target), default=0)
    step = evidence.fall(*line[-2:], per_shot=True).least if len(line) > 1 else math.inf
    for distance, rate in evidence.rates.items():
        if rate.high <= evidence.target:
            break
        if evidence.is_in_doubt(distance) and rate.value > 0 and distance + 2 > sure_miss:
            share = min(max(step / _ERRORS_PER_STEP / evidence.precision, _finest(evidence, distance)), 1 / 4)
            if not evidence.is_close(distance, share):
                return distance
    return None


def _unmeasured(evidence: Evidence) -> list[int]:
    """Those that could be the answer."""
    ruled_out, answer = max(evidence.misses, default=0) - 2, evidence.answer or math.inf
    return [d for d in evidence.candidates if ruled_out < d < answer and d not in evidence.rates]


def _is_out_of_range(evidence: Evidence) -> bool:
    """Whether the rates fall steadily, so that no floor is in sight, and surely reach the target far past the end."""
    line = evidence.line
    if len(line) < 3 or not evidence.can_extrapolate():
        return False
    before, last = evidence.fall(*line[-3:-1], per_shot=True), evidence.fall(*line[-2:], per_shot=True)
    # The fall per shot grows towards that per round.
    steps = math.log(evidence.rates[line[-1]].low / evidence.target) / max(last.most, evidence.fall(*line[-2:]).most)
    return 0.7 < before.value / last.value < 1 / 0.7 and line[-1] + 2 * steps > _LONGEST_STEP * evidence.candidates[-1]


def _next_new(evidence: Evidence, unmeasured: list[int]) -> int:
    highest = max(evidence.rates, default=0)
    if evidence.answer is not None:
        reach = evidence.crossing()
    elif larger := [d for d in unmeasured if d > highest]:
        # The distance below the answer must be measured too, and costs less, so it goes first.
        unmeasured = larger
        reach = min(evidence.crossing(), _LONGEST_STEP * highest) if evidence.has_trend else highest + 2
    else:
        reach = math.inf
    within = [d for d in unmeasured if d <= reach] if highest else []
    parity = (evidence.line or [highest])[-1] % 2
    return max(within, key=lambda d: (d % 2 == parity, d), default=unmeasured[0])


def _roughest(evidence: Evidence, distances: list[int], share: float = 0) -> int | None:
    """If any is not yet measured to this share of the precision, or as closely as it ever is."""
    rough = [d for d in distances if not evidence.is_close(d, max(share, _finest(evidence, d)))]
    return max(rough, key=lambda d: evidence.rates[d].estimate.relative_error, default=None)


def next_distance(evidence: Evidence) -> int | None:
    """None if nothing is left to measure. One that has a rate is to be measured more closely."""
    if (distance := _to_settle(evidence)) is not None:
        return distance
    if evidence.obstacle() is not None:
        return None
    if evidence.answer is None and evidence.has_trend:
        if evidence.may_be_a_floor():
            return _roughest(evidence, evidence.line[-2:], 1 / 2)
        # High rates cost little, and far less than a larger code does.
        if evidence.seems_to_rise() and (distance := _roughest(evidence, evidence.line, 1 / 4)) is not None:
            return distance
    if (unmeasured := _unmeasured(evidence)) and not _is_out_of_range(evidence):
        return _next_new(evidence, unmeasured)
    if evidence.answer is not None or len(evidence.line) < 2:
        return None
    # What is said of the trend is now the whole result, so it is measured until it is known to a tenth.
    fall = evidence.fall(*evidence.line[-2:], per_shot=True)
    return None if fall.error < abs(fall.value) / 10 else _roughest(evidence, evidence.line[-2:])

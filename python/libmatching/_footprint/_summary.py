"""A search's conclusion, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from libmatching._footprint._evidence import Evidence, Obstacle
from libmatching._rates._estimate import DECODER_WARNS


def _candidate_from(evidence: Evidence, distance: float) -> int:
    """The first at or past it, of the parity that the trend is of. Past the last, their step goes on."""
    alike = [d for d in evidence.candidates if d % 2 == evidence.line[-1] % 2]
    last, step = alike[-1], alike[-1] - alike[-2]
    return next((d for d in alike if d >= distance), last + step * math.ceil((distance - last) / step))


def extrapolated(evidence: Evidence, obstacle: Obstacle | None) -> int | None:
    return _candidate_from(evidence, evidence.crossing()) if obstacle is None and evidence.can_extrapolate() else None


def _of_obstacle(evidence: Evidence, obstacle: Obstacle) -> str:
    target, last = f"{evidence.target:.3g}", evidence.rates[evidence.line[-1]].estimate
    blames_decoder = any(each.startswith(DECODER_WARNS) for each in last.caveats)
    cause = "The decoder is the likely cause: see its warning among the caveats."
    if obstacle is Obstacle.FLOOR:
        floor = min(evidence.rates[d].value for d in evidence.line)
        cause = cause if blames_decoder else "A budget can show its cause."
        return f"{target} is out of reach: the rate has a floor near {floor:.2g}. {cause}"
    if obstacle is Obstacle.THRESHOLD:
        flat = f"No distance meets {target}: the rate does not fall with the distance"
        return f"{flat}. {cause}" if blames_decoder else f"{flat}, so the code is above threshold."
    guess = f"No measured distance meets {target}: the decoder does no better than a guess"
    if last.rounds is None:
        return f"{guess}, so the code is above threshold unless its shots have very many rounds."
    return f"{guess}. Try larger distances, or fewer rounds."


def summary(evidence: Evidence, obstacle: Obstacle | None, qubits: int | None) -> str:
    target = f"{evidence.target:.3g}"
    if evidence.answer is not None:
        meets = "probably meets" if evidence.is_in_doubt(evidence.answer) else "meets"
        return f"Distance {evidence.answer} {meets} {target}" + (f", with {qubits:,} qubits." if qubits else ".")
    if obstacle is not None:
        return _of_obstacle(evidence, obstacle)
    if (distance := extrapolated(evidence, obstacle)) is None:
        return f"No measured distance meets {target}, and the rates show no sure fall to extrapolate."
    low, high = (_candidate_from(evidence, evidence.crossing(errors)) for errors in (1.96, -1.96))
    spread = f", or from {low} to {high} within the line's error" * (low != high)
    return f"No measured distance meets {target}. Extrapolated, and not measured: distance {distance}{spread}."


def caveats(evidence: Evidence, stopped_by: str | None) -> Iterator[str]:
    """`stopped_by` starts a sentence, if the search did not end by itself."""
    for distance, rate in evidence.rates.items():
        yield from (f"At d = {distance}: {caveat}" for caveat in rate.estimate.caveats)
        if not evidence.is_in_doubt(distance) or distance > (evidence.answer or math.inf):
            continue
        if rate.value > 0:
            yield f"At d = {distance}: The interval straddles the target; a smaller precision may settle the answer."
        else:
            yield f"At d = {distance}: There is only a bound, above the target, so this distance may meet it."
    if stopped_by is not None:
        yield f"{stopped_by} before the search ended" + ", so a smaller distance may do" * bool(evidence.answer) + "."

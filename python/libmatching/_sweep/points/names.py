"""What the names of circuit files say: each one's size and error rate, and which belong to one family."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from pathlib import Path

Labels = tuple[int | None, float | None]  # A size and an error rate.

# A number counts only if it plainly ends where the match does: not `d3x5`, `d2.5`, `p0.1%` or `p0.1_percent`.
_SIZE = re.compile(r"(?<![A-Za-z])[dL]=?([0-9]+)(?![0-9=]|[.x][0-9])")
_RATE = re.compile(
    r"(?<![A-Za-z])p=?((?:[0-9]*\.[0-9]+|0p[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE]-[0-9]+)"
    r"(?=$|[-_,+ ]|\.[A-Za-z]|[dLr]=?[0-9])(?!.(?i:percent|pct))"
)


def _value(number: str) -> float:
    return float(number.replace("p", "."))


def _labels_in_terms(terms: dict[str, str]) -> Labels:
    size = terms.get("d", terms.get("L", "")).strip()
    try:
        rate = float(terms.get("p", "nan"))
    except ValueError:
        rate = math.nan
    return int(size) or None if size.isdecimal() else None, rate if math.isfinite(rate) else None


def _labels_in_words(stem: str) -> Labels:
    """A name that offers two values for a label gives it none."""
    sizes = {int(size) for size in _SIZE.findall(stem)}
    rates = {_value(rate) for rate in _RATE.findall(stem)}
    return sizes.pop() or None if len(sizes) == 1 else None, rates.pop() if len(rates) == 1 and max(rates) < 1 else None


def labels_in(name: str) -> Labels:
    """From a name in sinter's style, `d=5,p=0.001.stim`, or a freer one such as `surface_d5_p1e-3.stim`."""
    stem = re.sub(r"\.[A-Za-z]\w*$", "", name)
    terms = [term.split("=") for term in stem.split(",")]
    # A term that starts with a digit is the rest of a number with a decimal comma.
    well_formed = all(len(term) == 2 or (len(term) == 1 and term[0][:1].isalpha()) for term in terms)
    if well_formed and any(len(term) == 2 for term in terms) and len(terms) > 1:
        return _labels_in_terms({term[0].strip(): term[1] for term in terms if len(term) == 2})
    return _labels_in_words(stem)


def telling_folders(paths: list[Path]) -> list[str]:
    """For each absolute path, the fewest last folders that tell it from the others with its name; mostly none."""
    namesakes: dict[str, list[Path]] = defaultdict(list)
    for path in paths:
        if path in namesakes[path.name]:
            raise ValueError(f"the circuit {path} is given twice")
        namesakes[path.name].append(path)
    depths = dict.fromkeys(namesakes, 1)
    for name, group in namesakes.items():
        while len({path.parts[-depths[name] :] for path in group}) < len(group):
            depths[name] += 1
    return ["/".join(path.parts[-depths[path.name] : -1]) for path in paths]

"""A model's errors, in the groups that a budget is of."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from libmatching import _core
from libmatching._budget._channels import parts_of
from libmatching._budget._places import Place, Rewriter
from libmatching._model import _circuits
from libmatching._model._models import ModelText
from libmatching._model._noise import NoiseText, exact_noise

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Label(NamedTuple):
    """What a tag stands for."""

    groups: tuple[Hashable, ...]  # They share the place equally.
    factor: float | None  # As in `Part`.


class Rule(NamedTuple):
    """How places are grouped, and what that depends on."""

    groups_of: Callable[[Place], tuple[Hashable, ...]]
    reads_qubits: bool = False
    reads_time: bool = False


_RULES = {
    "gate": Rule(lambda place: (place.gate,)),
    "tag": Rule(lambda place: (place.tag,)),
    "qubit": Rule(lambda place: place.qubits, reads_qubits=True),
    "round": Rule(lambda place: (place.round,), reads_time=True),
}
NAMES = (*_RULES, "error")
_ESCAPES = {"C": "]", "r": "\r", "n": "\n", "B": "\\"}  # Stim's, in tags.
_HERALDED = re.compile(r"^ *HERALDED", re.MULTILINE)
_HELD_FIXED = "Noise that is fully random or certain is held fixed, and is in no slope."
_ON_NO_QUBIT = "The noise of MPAD is on no qubit, so it is in no slope, and not in their total."
_APPROXIMATED = "The circuit has disjoint errors, which are taken to be independent. That is right to first order."


class Groups(NamedTuple):
    by: str  # One of `NAMES`, or "function".
    model: _core.ErrorModel
    keys: list[Hashable]
    members: tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]  # As `_core.budget` takes them.
    caveats: list[str]


def tag_text(written: bytes) -> str:
    return re.sub(r"\\([CrnB])", lambda match: _ESCAPES[match[1]], written.decode(errors="replace"))


def _rule_of(function: Callable[[Place], Hashable]) -> Rule:
    def groups_of(place: Place) -> tuple[Hashable, ...]:
        if not isinstance(key := function(place), Hashable):
            raise TypeError(f"the function for by= must return a key of a dict, but gave a {type(key).__name__}")
        return () if key is None else (key,)

    return Rule(groups_of, reads_qubits=True, reads_time=True)


def _tagged(circuit: Any, rule: Rule) -> tuple[Any, dict[Label, str]]:
    """Stim keeps errors with different tags apart, so the model of the tagged circuit says whose each error is."""
    tags: dict[Label, str] = {}

    def with_tags(place: Place, targets: str) -> str:
        groups, lines = rule.groups_of(place), []
        tags.setdefault(Label(groups, 1), str(len(tags)))  # A group is listed even if its noise is 0.
        for gate, arguments, factor in parts_of(place.gate, place.arguments):
            tag = tags.setdefault(Label(groups, factor), str(len(tags)))
            lines.append(f"{gate}[group {tag}]({','.join(map(repr, arguments))}) {targets}\n")
        return "".join(lines)

    return Rewriter(circuit, by_target=rule.reads_qubits, by_time=rule.reads_time).circuit_with(with_tags), tags


def _of_circuit(circuit: Any, by: str, rule: Rule, may_approximate: bool) -> Groups:
    from scipy.sparse import csr_matrix

    if _circuits.is_from_a_fork(circuit):
        raise ValueError(
            "a budget does not take a circuit from a fork of Stim, whose model leaves out noise such as leakage"
        )
    tagged, tag_of_label = _tagged(circuit, rule)
    caveats = [_HELD_FIXED] * any(label.factor == 0 for label in tag_of_label)
    caveats += [_ON_NO_QUBIT] * (by == "qubit" and any(not label.groups for label in tag_of_label))
    noise = exact_noise(tagged, warn=False)
    if noise is None and _HERALDED.search(str(circuit)):
        raise ValueError("the circuit has too many heralded channels for a budget, which must unroll them all")
    if noise is None or (may_approximate and noise.has_channels and not _HERALDED.search(str(circuit))):
        noise = NoiseText(_circuits.model_to_decode(tagged, {"decompose_errors": False}, warn=False))
        caveats.append(_APPROXIMATED)
    tags, tag_of_error, chances = _core.tags_of(model := noise.as_written())
    label_of = defaultdict(
        lambda: Label((), 0), {f"group {tag}".encode(): label for label, tag in tag_of_label.items()}
    )
    outcomes = list(map(noise.outcomes_of, tags))
    keys = list(dict.fromkeys(key for label in tag_of_label for key in label.groups))
    index = {key: place for place, key in enumerate(sorted(keys) if by in ("qubit", "round") else keys)}  # type: ignore[type-var]
    # An outcome of a chain needs the earlier ones not to happen, so their arguments bear on it too.
    shares = [
        (row, index[key], slope / len(label_of[tag].groups))
        for row, each in enumerate(outcomes)
        for tag, slope in [(each.tag, 1.0), *((tag, -own / (1 - own)) for tag, own in each.earlier if own < 1)]
        for key in label_of[tag].groups
    ]
    rows, groups, values = np.array(shares, np.float64).reshape(-1, 3).T
    by_tag = csr_matrix((values, (rows.astype(np.int64), groups.astype(np.int64))), shape=(len(tags), len(keys)))
    members = by_tag[tag_of_error].tocoo()
    # From the derivative of an error's Poisson rate to that of its probability.
    of_tags = [None if each.is_exclusive else label_of[each.tag].factor for each in outcomes]
    factors = np.array([np.nan if factor is None else factor for factor in of_tags])[tag_of_error]
    twice = np.maximum(2 * chances, 1e-300)
    logs = np.log1p(-np.minimum(np.minimum(twice, 2 - twice), 1 - 1e-16))
    weights = members.data * np.nan_to_num(factors * logs * (twice - 1) / twice, nan=1)[members.row]
    columns = members.row.astype(np.int64), members.col.astype(np.int64), weights
    return Groups(by, model, list(index), columns, caveats)


def _of_model(noise: ModelText, by: Any) -> Groups:
    tags, tag_of_error, chances = _core.tags_of(model := noise.as_written())
    by = by or ("tag" if any(tags) else "error")
    if by not in ("tag", "error"):
        raise ValueError('a model has no gates, qubits or rounds; give its circuit, or use by="tag" or by="error"')
    errors = np.arange(len(chances), dtype=np.int64)
    keys: list[Hashable] = list(map(tag_text, tags) if by == "tag" else range(len(errors)))
    caveats = [_HELD_FIXED] * bool(np.isin(chances, (0.5, 1)).any())
    return Groups(by, model, keys, (errors, tag_of_error if by == "tag" else errors, np.ones(len(errors))), caveats)


def groups_of(source: Any, by: Any, postselects: bool) -> Groups:
    """`source` is a circuit or a `ModelText`. The sums for post-selected detectors need independent errors."""
    if not (by is None or callable(by) or (isinstance(by, str) and by in NAMES)):
        raise ValueError(f"by must be one of {', '.join(NAMES)}, or a function, but is {by!r}")
    if isinstance(source, ModelText):
        return _of_model(source, by)
    if by == "error":
        raise ValueError('by="error" is for a model; give circuit.detector_error_model()')
    name, rule = ("function", _rule_of(by)) if callable(by) else (by or "gate", _RULES[by or "gate"])
    return _of_circuit(source, name, rule, postselects)

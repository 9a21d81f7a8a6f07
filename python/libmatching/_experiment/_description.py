"""The keywords of one call, checked."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from libmatching import _core
from libmatching._base import _arguments, _shots
from libmatching._decode._choice import KINDS
from libmatching._decode._custom import Custom
from libmatching._decode._decoder import Decoder
from libmatching._experiment._goal import Goal
from libmatching._experiment._keywords import DEFAULTS, Keywords
from libmatching._experiment._setup import Setup
from libmatching._model._postselection import PostSelection

_DECODER_FLAGS = "members", "method", "num_neighbours", "enable_correlations", "belief_matching"
_POSTSELECTION = "postselect", "postselect_detectors_with_non_zero_4th_coord", "postselect_observables"


def _refuse(function: str, given: dict[str, Any]) -> None:
    """What only some of the four functions can do. The extension refuses what cannot be combined in any."""
    if function != "threshold" and isinstance(given["decoder"], list | tuple | Mapping):
        raise TypeError(f"{function} takes one decoder; a sweep with threshold takes several")
    if function in ("budget", "footprint") and (given["shots"], given["max_errors"]) != (None, None):
        raise ValueError(f"a {function} counts no shots or errors; stop it with precision or max_seconds")
    if function == "budget" and given["splitting"] is not None and not given["splitting"]:
        raise ValueError("a budget is measured by splitting, so leave out splitting=False")
    if function == "footprint" and isinstance(given["decoder"], Decoder):
        raise ValueError("a Decoder is of one model, so a footprint takes a decoder's name")


def _cut(given: Any) -> int:
    if isinstance(given, bool) or not 0 <= _arguments.real(given, "cut") <= _core.MAX_GAP_DECIBELS:
        raise ValueError(f"cut is in decibels, from 0 to {_core.MAX_GAP_DECIBELS}, but is {given}")
    return math.ceil(_arguments.real(given, "cut"))


def _named_apart(decoders: list[Any]) -> list[Any]:
    """Custom decoders that differ but have one name are numbered."""
    owners: dict[str, Any] = dict.fromkeys(KINDS)
    named = []
    for each in decoders:
        if (custom := Custom.of(each)) is not None:
            names = itertools.chain([custom.name], (f"{custom.name} {number}" for number in itertools.count(2)))
            each = dataclasses.replace(
                custom, name=next(n for n in names if owners.setdefault(n, custom.given) is custom.given)
            )
        named.append(each)
    return named


def _setups(setup: Setup, decoder: Any, members: Any, **flags: Any) -> list[Setup]:
    """One for each decoder. Among several, `members` is for the ensemble alone, and `flags` for our own."""
    if not isinstance(decoder, list | tuple | Mapping):
        return [setup.with_decoder(decoder, members=members, **flags)]
    if isinstance(decoder, Mapping):
        labels, decoders = list(map(str, decoder)), [Custom.of(each, name) or each for name, each in decoder.items()]
    else:
        labels, decoders = [], _named_apart(list(decoder))
    if not decoders or None in decoders:
        raise ValueError("the list of decoders is empty, or has None")
    if members is not None and "ensemble" not in decoders:
        raise ValueError("members is for the decoder named ensemble, which is not in the list")
    has_own = not all(isinstance(each, Custom) for each in decoders)
    setups = [
        setup.with_decoder(each)
        if isinstance(each, Custom) and has_own
        else setup.with_decoder(each, members=members if each == "ensemble" else None, **flags)
        for each in decoders
    ]
    return [dataclasses.replace(each, label=label) for each, label in zip(setups, labels, strict=False)] or setups


def at_point(name: str, given: Any, distance: int | None, *more: Any) -> Any:
    """The value of a keyword that may be a function or a dict, by the distance and perhaps an error rate."""
    if not callable(given) and not isinstance(given, Mapping):
        return given
    if distance is None:
        raise ValueError(f"{name} is given by distance, but the circuit has no distance")
    if not isinstance(given, Mapping):
        return given(distance, *more)
    if (key := (distance, *more) if (distance, *more) in given else distance) not in given:
        raise ValueError(f"{name} is given by distance, but has no entry for distance {distance}")
    return given[key]


class Description(NamedTuple):
    setups: list[Setup]  # One for each decoder. The prior may still be by distance.
    goal: Goal
    seed: Any
    threads: int
    rounds: Any
    progress: bool

    @staticmethod
    def of(function: str, keywords: Keywords) -> Description:
        """`function` is the name of the one that was called."""
        _refuse(function, given := {**DEFAULTS, **keywords})
        splitting = True if function == "budget" else given["splitting"]
        precision = 0.1 if function == "footprint" and given["precision"] is None else given["precision"]
        goal = Goal.of(given["shots"], given["max_errors"], precision, splitting, given["max_seconds"])
        commit, buffer = (_arguments.window_size(given[name], name) for name in ("commit", "buffer"))
        stream = None if given["stream"] is None else _arguments.flag(given["stream"], "stream")
        # Splitting needs whole shots, and a sweep's file must say how its shots were decoded.
        if (stream, commit, buffer) == (None, None, None) and (goal.splitting or function == "threshold"):
            stream = False
        setup = Setup(
            max_gap=_shots.wanted_gaps(given["gaps"], given["max_gap"]),
            prior=given["prior"],
            postselection=PostSelection.of(*(given[name] for name in _POSTSELECTION)),
            stream=stream,
            commit=commit,
            buffer=buffer,
            cut=None if given["cut"] is None else _cut(given["cut"]),
        )
        setups = _setups(setup, given["decoder"], **{name: given[name] for name in _DECODER_FLAGS})
        usual_threads = 0 if setups[0].custom is None else 1
        threads = usual_threads if given["threads"] is None else _shots.thread_count(given["threads"])
        return Description(setups, goal, given["seed"], threads, given["rounds"], given["progress"])

    def rounds_at(self, distance: int | None) -> int | None:
        rounds = at_point("rounds", self.rounds, distance)
        return None if rounds is None else _arguments.positive(rounds, "rounds")

    def setup_at(self, distance: int | None) -> Setup:
        """That of the one decoder."""
        (setup,) = self.setups
        return dataclasses.replace(
            setup, prior=at_point("prior", setup.prior, distance), rounds=self.rounds_at(distance)
        )

"""A fast, exact minimum-weight perfect matching decoder for quantum error correction."""

from __future__ import annotations

import typing as _typing

from libmatching import _core, codes
from libmatching._base import _extras, _shots
from libmatching._base._errors import NoSolutionError
from libmatching._base._random import rand_float, randomize, set_seed
from libmatching._budget._budget import budget
from libmatching._budget._failures import Failure
from libmatching._budget._places import Place
from libmatching._budget._result import Budget
from libmatching._budget._tracing import Fault
from libmatching._cli import cli
from libmatching._decode import _choice
from libmatching._decode._decoder import Decoder
from libmatching._decode._older import BeliefMatching, EnsembleMatching
from libmatching._decode._stream import StreamDecoder
from libmatching._experiment._estimate import estimate
from libmatching._experiment._sampler import Sampler
from libmatching._footprint._footprint import footprint
from libmatching._footprint._result import Footprint
from libmatching._model._models import ErrorModel
from libmatching._rates._estimate import Estimate
from libmatching._rates._per_round import RatePerRound, rate_per_round
from libmatching._sweep import threshold
from libmatching._sweep.fit.results import SweepPoint, SweepResult
from libmatching._view._view import View, view
from libmatching.matching import Matching

if _typing.TYPE_CHECKING:
    import sinter

__version__ = _core.VERSION
__all__ = [
    "BeliefMatching",
    "Budget",
    "Decoder",
    "EnsembleMatching",
    "ErrorModel",
    "Estimate",
    "Failure",
    "Fault",
    "Footprint",
    "Matching",
    "NoSolutionError",
    "Place",
    "RatePerRound",
    "Sampler",
    "StreamDecoder",
    "SweepPoint",
    "SweepResult",
    "View",
    "budget",
    "cli",
    "codes",
    "estimate",
    "footprint",
    "rand_float",
    "randomize",
    "rate_per_round",
    "set_seed",
    "sinter_decoders",
    "sinter_samplers",
    "threshold",
    "view",
]


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Custom decoders for sinter: `libmatching`, and that with `-correlated`, `-belief` or `-ensemble`."""
    _extras.require("sinter", "sinter_decoders")
    from libmatching._sinter import Decoder as SinterDecoder

    return {each.name: SinterDecoder(each) for each in map(_choice.Choice, _choice.KINDS)}


def sinter_samplers(*, gaps: bool = False, max_gap: float | None = None) -> dict[str, sinter.Sampler]:
    """The same names as `sinter.Sampler`s, which run the loop of `estimate`. They need sinter 1.15 or later.

    With `gaps`, custom counts such as `C12` and `E12` are the correct and wrong shots with a gap of 12 decibels.
    """
    _extras.require("sinter", "sinter_samplers")
    import sinter

    if not hasattr(sinter, "Sampler"):
        raise ImportError(
            "sinter_samplers needs sinter 1.15 or later; upgrade it, or use sinter_decoders", name="sinter"
        )
    from libmatching._sinter_samplers import Sampler as SinterSampler

    cap = _shots.wanted_gaps(gaps, max_gap)
    return {each.name: SinterSampler(each, cap) for each in map(_choice.Choice, _choice.KINDS)}

"""A fast, exact minimum-weight perfect matching decoder for quantum error correction."""

import dataclasses as _dataclasses
import typing as _typing

from libmatching import _core, _extras, _modes, codes
from libmatching._belief import BeliefMatching
from libmatching._cli import cli
from libmatching._ensemble import EnsembleMatching
from libmatching._estimate import estimate
from libmatching._estimate_result import Estimate
from libmatching._random import rand_float, randomize, set_seed
from libmatching._sampler import Sampler
from libmatching._stream import StreamDecoder
from libmatching._sweep import threshold
from libmatching._sweep.results import SweepPoint, SweepResult
from libmatching.matching import Matching

__version__ = _core.VERSION
__all__ = [
    "BeliefMatching",
    "EnsembleMatching",
    "Estimate",
    "Matching",
    "Sampler",
    "StreamDecoder",
    "SweepPoint",
    "SweepResult",
    "cli",
    "codes",
    "estimate",
    "rand_float",
    "randomize",
    "set_seed",
    "sinter_decoders",
    "sinter_samplers",
    "threshold",
]


def sinter_decoders() -> dict[str, _typing.Any]:
    """Custom decoders for sinter: `libmatching`, and that with `-correlated`, `-belief` or `-ensemble`."""
    _extras.require("sinter", "sinter_decoders")
    from libmatching._sinter import Decoder

    return {mode.name: Decoder(mode) for mode in _modes.SINTER_MODES}


def sinter_samplers(*, gaps: bool = False, max_gap: float | None = None) -> dict[str, _typing.Any]:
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

    cap = _modes.wanted_gaps(gaps, max_gap)
    return {mode.name: SinterSampler(_dataclasses.replace(mode, max_gap=cap)) for mode in _modes.SINTER_MODES}

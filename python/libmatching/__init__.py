"""A fast, exact minimum-weight perfect matching decoder for quantum error correction."""

import typing as _typing

from libmatching import _core, _extras, _modes, codes
from libmatching._belief import BeliefMatching
from libmatching._cli import cli
from libmatching._random import rand_float, randomize, set_seed
from libmatching._sweep import threshold
from libmatching._sweep.results import SweepPoint, SweepResult
from libmatching.matching import Matching

__version__ = _core.VERSION
__all__ = [
    "BeliefMatching",
    "Matching",
    "SweepPoint",
    "SweepResult",
    "cli",
    "codes",
    "rand_float",
    "randomize",
    "set_seed",
    "sinter_decoders",
    "threshold",
]


def sinter_decoders() -> dict[str, _typing.Any]:
    """Custom decoders for sinter: `libmatching`, `libmatching-correlated` and `libmatching-belief`."""
    _extras.require("sinter", "sinter_decoders")
    from libmatching._sinter import Decoder

    modes = _modes.Mode(), _modes.Mode(correlations=True), _modes.Mode(beliefs=True)
    return {mode.name: Decoder(mode) for mode in modes}

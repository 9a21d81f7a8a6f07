"""Analog readout: a model in which the flip of each measurement is an error of its own."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from libmatching import _core
from libmatching._base import _shots
from libmatching._base._types import Bits, Reals
from libmatching._model import _circuits
from libmatching._model._exact_text import exact_text
from libmatching._model._models import ModelText

_LINE = re.compile(r"^(M\w*|HERALD\w*)(?:\[[^\]]*\])?(?:\([^)]*\))?(.*)", re.MULTILINE)
_TAG = re.compile(rb"libmatching readout ([0-9]+)")
_PAIRS = ("MXX", "MYY", "MZZ")
_ENTRIES_IN_CACHE = 1 << 14
_USUAL_FLIP = 0.01  # Every shot replaces it.


class Readout:
    """Its `model` is the circuit's, but for the measurements' own flips. `errors` has the id of each one's."""

    def __init__(self, circuit: Any) -> None:
        if not _circuits.has_tags(circuit):
            raise ImportError("analog readout needs Stim 1.15 or later; upgrade it", name="stim")
        count = 0

        def each_tagged(line: re.Match[str]) -> str:
            nonlocal count
            gate, targets, width = line[1], line[2].split(), 1 + (line[1] in _PAIRS)
            each = [" ".join(targets[first : first + width]) for first in range(0, len(targets), width)]
            first, count = count, count + len(each)
            if gate.startswith("HERALD"):  # Its result is taken as it is.
                return line[0]
            return "\n".join(
                f"{gate}[libmatching readout {i}]({_USUAL_FLIP}) {own}" for i, own in enumerate(each, first)
            )

        tagged = type(circuit)(_LINE.sub(each_tagged, exact_text(circuit.flattened())))
        text = _circuits.model_to_decode(tagged, warn=False) + b"\n"
        tags, tag_of_error, _ = _core.tags_of(_core.ErrorModel.parse(text))
        measurements = np.array([int(match[1]) if (match := _TAG.fullmatch(tag)) else -1 for tag in tags], np.int64)[
            tag_of_error
        ]
        # Those that flip nothing share one last error.
        self.errors = np.full(count, len(tag_of_error), np.uint32)
        self.errors[measurements[measurements >= 0]] = np.flatnonzero(measurements >= 0)
        self.model = ModelText(text + b"error(0)\n", circuit=circuit)

    def read(self, chances: Any, first_shot_number: int = 0) -> tuple[Bits, Reals]:
        """For each shot and measurement: the likelier result, bit-packed, and the chance that it is wrong."""
        rows = np.atleast_2d(_shots.as_reals(chances, "the measurements"))
        if rows.ndim != 2 or rows.shape[1] != len(self.errors):
            raise ValueError(
                f"the measurements have shape {np.shape(chances)}, but the circuit has {len(self.errors)} per shot"
            )
        flips, bits = np.empty(rows.shape), np.empty((len(rows), (rows.shape[1] + 7) // 8), np.uint8)
        step = _ENTRIES_IN_CACHE // (rows.shape[1] + 1) + 1
        for first in range(0, len(rows), step):
            some, wrong = rows[first : first + step], flips[first : first + step]
            bits[first : first + step] = np.packbits(some > 0.5, axis=1, bitorder="little")
            if np.minimum(some, np.subtract(1, some, out=wrong), out=wrong).min(initial=0) >= 0:
                continue
            shot, column = (np.argwhere(~(wrong >= 0))[0] + (first, 0)).tolist()
            raise ValueError(
                f"shot {first_shot_number + shot} has {rows[shot, column]} in column {column}, but the chance that a "
                "measurement is 1 must be from 0 to 1"
            )
        return bits, flips

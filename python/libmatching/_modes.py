"""The ways of decoding that the command line, sinter and sweeps choose between."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from libmatching import _arguments, _core, _shots
from libmatching._types import Bits, Reals


@dataclasses.dataclass(frozen=True)
class Mode:
    """The flags that choose a decoder, in a form that can be pickled for workers."""

    correlations: bool = False
    beliefs: bool = False
    method: str | None = None
    num_neighbours: int | None = None
    decoder: str | None = None  # The first two are older spellings of it.
    max_iterations: int = _core.DEFAULT_MAX_ITERATIONS
    max_gap: float | None = None  # If there is one, even an infinite one, gaps are found too.
    members: int | None = None
    seed: int = 0  # The ensemble's.

    def __post_init__(self) -> None:
        self.choice().name()

    def choice(self) -> _core.Choice:
        kinds = {"correlated"} if self.correlations else set()
        kinds |= {"belief"} if self.beliefs else set()
        kinds |= set() if self.decoder is None else {str(self.decoder)}
        if len(kinds) > 1:
            raise ValueError(f"the decoders {' and '.join(sorted(kinds))} cannot be combined; choose one")
        kind = kinds.pop() if kinds else "matching"
        options = _shots.options_of(self.method, self.num_neighbours)
        return _core.Choice(kind, options, self.max_iterations, self._num_members(kind), self.seed)

    def _num_members(self, kind: str) -> int:
        if self.members is None:
            return _core.DEFAULT_MEMBERS
        if kind != "ensemble":
            raise ValueError(f"members is for the decoder named ensemble, not {kind}")
        return _arguments.natural(self.members, "members", 2**32, if_negative=ValueError)

    @property
    def name(self) -> str:
        """What sinter's results call the decoder."""
        return self.choice().name()


def wanted_gaps(gaps: Any, max_gap: Any) -> float | None:
    """`Mode.max_gap`, from the two keywords."""
    cap = _shots.gap_cap(max_gap, gaps)
    return cap if gaps else None


class Predictor:
    """A loaded decoder that turns bit-packed shots into bit-packed predictions."""

    def __init__(self, model: _core.ErrorModel, mode: Mode, *, warn: bool = True) -> None:
        self.core, self._max_gap = _core.Predictor(model, mode.choice()), mode.max_gap
        self.num_detectors, self.num_observables = self.core.num_detectors, self.core.num_observables
        for text in self.core.warnings() if warn else ():
            _arguments.warn(text)

    def predict(self, shots: Bits, threads: int = 1, first_shot_number: int = 0) -> Bits:
        return self.predict_with_gaps(shots, threads, first_shot_number)[0]

    def predict_with_gaps(self, shots: Bits, threads: int = 1, first_shot_number: int = 0) -> tuple[Bits, Reals]:
        """If the mode finds no gaps, their rows are empty."""
        max_gap = self._max_gap
        layout = _core.Layout(with_gaps=max_gap is not None, threads=threads, first_shot_number=first_shot_number)
        predictions, _, gaps = self.core.decode_batch(_shots.batch_of(shots, packed=True), layout, max_gap or 0)
        return predictions, np.empty((len(predictions), 0)) if gaps is None else gaps


SINTER_MODES = [Mode(decoder=name) for name in ("matching", "correlated", "belief", "ensemble")]

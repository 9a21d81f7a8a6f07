"""The ways of decoding that the command line, sinter and sweeps choose between."""

from __future__ import annotations

import dataclasses

from libmatching import _arguments, _core, _shots
from libmatching._types import Bits


@dataclasses.dataclass(frozen=True)
class Mode:
    """The flags that choose a decoder, in a form that can be pickled for workers."""

    correlations: bool = False
    beliefs: bool = False
    method: str | None = None
    num_neighbours: int | None = None
    decoder: str | None = None  # The first two are older spellings of it.
    max_iterations: int = _core.DEFAULT_MAX_ITERATIONS

    def __post_init__(self) -> None:
        self.choice().name()

    def choice(self) -> _core.Choice:
        kinds = {"correlated"} if self.correlations else set()
        kinds |= {"belief"} if self.beliefs else set()
        kinds |= set() if self.decoder is None else {str(self.decoder)}
        if len(kinds) > 1:
            raise ValueError(f"the decoders {' and '.join(sorted(kinds))} cannot be combined; choose one")
        kind = kinds.pop() if kinds else "matching"
        return _core.Choice(kind, _shots.options_of(self.method, self.num_neighbours), self.max_iterations)

    @property
    def name(self) -> str:
        """What sinter's results call the decoder."""
        return self.choice().name()


class Predictor:
    """A loaded decoder that turns bit-packed shots into bit-packed predictions."""

    def __init__(self, model: _core.ErrorModel, mode: Mode) -> None:
        self.core = _core.Predictor(model, mode.choice())
        self.num_detectors, self.num_observables = self.core.num_detectors, self.core.num_observables
        for text in self.core.warnings():
            _arguments.warn(text)

    def predict(self, shots: Bits, threads: int = 1, first_shot_number: int = 0) -> Bits:
        layout = _core.Layout(threads=threads, first_shot_number=first_shot_number)
        return self.core.decode_batch(_shots.batch_of(shots, packed=True), layout)[0]


SINTER_MODES = [Mode(decoder=name) for name in ("matching", "correlated", "belief")]

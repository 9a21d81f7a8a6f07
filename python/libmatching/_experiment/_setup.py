"""How the shots of an experiment are decoded and judged."""

from __future__ import annotations

import dataclasses
from typing import Any

from libmatching import _core
from libmatching._decode._choice import Choice
from libmatching._decode._custom import Custom
from libmatching._decode._decoder import Decoder
from libmatching._model._postselection import PostSelection


@dataclasses.dataclass(frozen=True)
class Setup:
    """All of an experiment but its noise."""

    choice: Choice = dataclasses.field(default_factory=Choice)
    max_gap: float | None = None  # If there is one, even an infinite one, shots are also counted by gap.
    prior: Any = None
    postselection: PostSelection = dataclasses.field(default_factory=PostSelection.of)
    decoder: Decoder | None = None  # The choice on the prior, if that is loaded already.
    stream: bool | None = False
    commit: int | None = None
    buffer: int | None = None
    rounds: int | None = None
    custom: Custom | None = None  # It takes the place of the choice.
    label: str | None = None  # What a sweep's curves call the decoder, if not its kind.
    cut: int | None = None  # In decibels.

    @property
    def name(self) -> str:
        """What sinter's results call the decoder."""
        return self.choice.name if self.custom is None else self.custom.name

    def with_decoder(self, decoder: Any, **flags: Any) -> Setup:
        """`flags` are those of `Choice.of`, which a loaded or a custom decoder leaves no room for."""
        if (custom := Custom.of(decoder)) is not None:
            prior = None if custom.takes_a_model else self.prior
            _refuse_given(f"the decoder {custom.name} is not libmatching's", {**flags, "prior": prior})
            return dataclasses.replace(self, custom=custom, label=custom.name)
        if decoder is None or isinstance(decoder, str):
            return dataclasses.replace(self, choice=Choice.of(decoder, **flags))
        if not isinstance(decoder, Decoder):
            raise TypeError(
                "a decoder is a name or a Decoder, a sinter.Decoder, or a function from bit-packed shots to "
                f"bit-packed predictions, not {type(decoder).__name__}"
            )
        _refuse_given("a Decoder brings its own settings and prior", {**flags, "prior": self.prior})
        return dataclasses.replace(self, choice=decoder._choice, prior=decoder._text, decoder=decoder)

    def options(self, source: Any, model: _core.ErrorModel) -> _core.EstimateOptions:
        """`model` is what is sampled of the `source`, which may be a circuit."""
        options = _core.EstimateOptions()
        options.decoder = self.choice.core()
        options.postselected_detectors = self.postselection.detectors_of(source, model.num_detectors).tolist()
        options.postselected_observables = self.postselection.observables.tolist()
        if self.max_gap is not None:
            options.gaps, options.max_gap = True, self.max_gap
        options.cut = self.cut
        options.stream, options.commit, options.buffer = self.stream, self.commit, self.buffer
        return options


def _refuse_given(reason: str, keywords: dict[str, Any]) -> None:
    for name, value in keywords.items():
        if value is not None and value is not False:
            raise ValueError(f"{reason}, so leave out {name}")

"""The choice of a decoder and its settings, wherever a user makes it."""

from __future__ import annotations

import dataclasses
from typing import Any

from libmatching import _core
from libmatching._base import _arguments, _shots

KINDS = ("matching", "correlated", "belief", "ensemble")

# Each setting that belongs to one kind, with its largest value. The extension checks the rest.
_OF_ONE_KIND = {"max_iterations": ("belief", 10_000), "members": ("ensemble", 2**32), "seed": ("ensemble", 2**64 - 1)}


@dataclasses.dataclass(frozen=True)
class Choice:
    """A setting that is None has its default. Raises `ValueError` unless they combine."""

    kind: str = "matching"
    method: str | None = None
    num_neighbours: int | None = None
    max_iterations: int | None = None
    members: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str):
            raise TypeError(f"expected a decoder's name, one of {', '.join(KINDS)}, not {type(self.kind).__name__}")
        for name, (kind, limit) in _OF_ONE_KIND.items():
            if (value := getattr(self, name)) is not None:
                if self.kind != kind and self.kind in KINDS:
                    raise ValueError(f"{name} is for the decoder named {kind}, not {self.kind}")
                object.__setattr__(self, name, _arguments.natural(value, name, limit, if_negative=ValueError))
        self.core().name()

    @staticmethod
    def of(
        decoder: str | None, enable_correlations: bool = False, belief_matching: bool = False, **settings: Any
    ) -> Choice:
        """From a name, or the two older flags that stand for one."""
        kinds = ["correlated"] * _arguments.flag(enable_correlations, "enable_correlations")
        kinds += ["belief"] * _arguments.flag(belief_matching, "belief_matching")
        kinds += [] if decoder is None or decoder in kinds else [decoder]
        if len(kinds) > 1:
            raise ValueError(f"the decoders {' and '.join(sorted(kinds))} cannot be combined; choose one")
        return Choice(kinds[0] if kinds else "matching", **settings)

    def core(self) -> _core.Choice:
        return _core.Choice(
            self.kind,
            _shots.options_of(self.method, self.num_neighbours),
            _core.DEFAULT_MAX_ITERATIONS if self.max_iterations is None else self.max_iterations,
            _core.DEFAULT_MEMBERS if self.members is None else self.members,
            self.seed or 0,
        )

    @property
    def settings(self) -> dict[str, Any]:
        """Those that were given."""
        given = {name: value for name, value in vars(self).items() if name != "kind" and value is not None}
        return {name: value if name == "method" else int(value) for name, value in given.items()}

    @property
    def name(self) -> str:
        """What sinter's results call the decoder."""
        return self.core().name()

"""Decoding a shot as it arrives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _shots, _state
from libmatching._base._types import Bits
from libmatching._decode._choice import Choice
from libmatching._model import _models
from libmatching._model._heralds import Heralds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class StreamDecoder:
    """Decodes a shot as its detectors arrive, in constant memory, however long the model's `repeat` blocks are.

    It matches a window of `commit + buffer` rounds, keeps the edges of the first `commit`, and moves on. A prediction
    does not depend on how the shot is cut into pushes. Each thread needs its own. Between shots, it can be pickled and
    copied.

    Example:
        >>> model = stim.DetectorErrorModel('''
        ...     error(0.1) D0 L0
        ...     repeat 1000000000 {
        ...         error(0.1) D0 D1
        ...         shift_detectors 1
        ...     }
        ...     error(0.1) D0
        ... ''')
        >>> stream = libmatching.StreamDecoder(model)
        >>> stream.push([1, 0, 0])
        >>> stream.push(np.zeros(500))
        >>> stream.finish()
        array([1], dtype=uint8)
    """

    __module__ = "libmatching"  # The name that pickles store must not move.

    def __init__(
        self,
        model: _models.Model,
        kind: str | None = None,
        *,
        commit: int | None = None,
        buffer: int | None = None,
        enable_correlations: bool = False,
        postselect: Iterable[int] | None = None,
        decompose: bool = False,
        **kwargs: Any,
    ) -> None:
        """Load a model, without unrolling its long `repeat` blocks.

        Args:
            model: As for `Decoder`.
            kind: `"matching"` (the default) or `"correlated"`.
            commit: The rounds that each window settles. By default, twice the buffer.
            buffer: The rounds that it looks past those. By default, the code's distance, as the graph shows it.
            enable_correlations: The older spelling of `"correlated"`.
            postselect: As in `Matching.from_detector_error_model`. It unrolls the model.
            decompose: Turn hyperedges into edges, as in `Matching.from_detector_error_model`. It unrolls nothing.
            **kwargs: For a circuit, Stim's options, as in `Matching.from_stim_circuit`.

        Raises:
            ValueError: Saying why, if the model cannot be windowed.
        """
        if not (choice := Choice.of(kind, enable_correlations)).core().has_edges():
            raise ValueError(f"a stream is decoded by plain or correlated matching, not by {choice.kind}")
        text = _models.of_any(model, kwargs)
        _arguments.warn_unknown(kwargs, StreamDecoder.__init__)
        settings = {
            "commit": _arguments.window_size(commit, "commit"),
            "buffer": _arguments.window_size(buffer, "buffer"),
            "correlations": choice.kind == "correlated",
            "postselect": _models.postselected_detectors(postselect, text.as_written(may_be_long=True)),
            "decompose": _arguments.flag(decompose, "decompose") or text.from_circuit,
            "heralds": text.heralds and text.heralds.all,
            "leakage_heralds": text.heralds.of_leakage if text.heralds else [],
        }
        self._build(text, settings)
        for each in self._stream.warnings():
            _arguments.warn(each)

    def _build(self, text: _models.ModelText, settings: dict[str, Any]) -> None:
        model = text.parse(settings["postselect"], settings["decompose"], may_be_long=True)
        self._stream = _core.StreamDecoder(model, settings["commit"], settings["buffer"], settings["correlations"])
        # The sizes are stored as they turned out, so that a later release's defaults change no answer.
        self._text, self._settings = text.text, settings | {"commit": self.commit, "buffer": self.buffer}

    def push(self, bits: ArrayLike, *, bit_packed: bool = False, count: int | None = None) -> None:
        """Take the next detectors, any number at a time.

        Args:
            bits: A 0 or 1 for each, in a flat array.
            bit_packed: There are eight to a byte, lowest first, as Stim packs them.
            count: How many the bytes hold. By default eight each, or as many as the shot has left if that ends in the
                last byte.

        Raises:
            ValueError: If the bits are malformed or too many, which changes nothing.
            NoSolutionError: If a window has no correction, which drops the shot.
        """
        array = _shots.as_bytes(bits, "the bits", packed=bit_packed)
        if array.ndim != 1:
            raise ValueError(f"the bits must be a flat array, but have shape {array.shape}")
        array = np.ascontiguousarray(array)
        if not bit_packed:
            if count is not None:
                raise ValueError("count is for packed bits, so give bit_packed=True too")
            self._stream.push(array)
            return
        if count is None:
            count, left = 8 * len(array), self.num_detectors - self.num_pushed
            count = left if count - 8 < left < count else count
        self._stream.push_packed(array, _arguments.natural(count, "count", 2**62, if_negative=ValueError))

    def finish(self) -> Bits:
        """Decode the rest, return a bit for each observable, and start the next shot.

        A shot ends after `num_detectors`, or sooner by whole periods: its last detectors are then those that follow
        the model's longest `repeat` block. If `period` is 0, it cannot end sooner.

        Raises:
            ValueError: If the shot cannot end here, which changes nothing.
            NoSolutionError: If it has no correction, which drops it.
        """
        return self._stream.finish()

    def reset(self) -> None:
        """Drop the shot."""
        self._stream.reset()

    @property
    def prediction(self) -> Bits:
        """The prediction so far: what the errors before `num_committed` flip."""
        return self._stream.prediction()

    @property
    def num_pushed(self) -> int:
        """The detectors of this shot so far."""
        return self._stream.num_pushed

    @property
    def num_committed(self) -> int:
        """Those of them that are settled."""
        return self._stream.num_committed

    @property
    def num_detectors(self) -> int:
        """The length of a whole shot."""
        return self._stream.num_detectors

    @property
    def num_observables(self) -> int:
        """The length of a prediction."""
        return self._stream.num_observables

    @property
    def num_rounds(self) -> int:
        """Of a whole shot: one fewer than the layers of detectors that windows count as rounds.

        That is the `rounds` of Stim's memory experiments. Where the model has no time coordinate, the layers are
        guessed, and this is not the number of physical rounds.
        """
        return self._stream.num_rounds

    @property
    def period(self) -> int:
        """The detectors in each pass through the outermost `repeat` block that has the most.

        It is 0, and no shot ends early, if the model is flat, or if the blocks after that one have over 32,768
        detectors.
        """
        return self._stream.period

    @property
    def commit(self) -> int:
        """The rounds that each window settles."""
        return self._stream.commit

    @property
    def buffer(self) -> int:
        """The rounds that it looks past those."""
        return self._stream.buffer

    def __repr__(self) -> str:
        kind = "correlated" if self._settings["correlations"] else "matching"
        shape = _models.describe_shape(self.num_detectors, self.num_observables)
        return f"<libmatching.StreamDecoder ({kind}, commit={self.commit}, buffer={self.buffer}) with {shape}>"

    def __getstate__(self) -> dict[str, Any]:
        if self.num_pushed:
            raise ValueError("a stream cannot be stored in the middle of a shot; finish or reset it first")
        return _state.pack(self, ("_stream", "_text", "_settings"), self._text, self._settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        text, settings = _state.unpack(self, state)
        model = _models.ModelText(text)
        heralds = settings.get("heralds")
        model.heralds = None if heralds is None else Heralds(heralds, settings.get("leakage_heralds", []))
        self._build(model, settings)

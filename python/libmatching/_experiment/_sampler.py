"""Sampling an error model."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _random, _shots
from libmatching._model import _circuits, _models
from libmatching._model._noise import exact_noise

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Sampler:
    """Samples detectors and observables exactly, at a cost for each error that happens.

    A circuit is sampled through an exact model of its noise, in which the outcomes of a channel such as
    `HERALDED_ERASE` exclude each other. Its own sampler runs if it is from a fork of Stim, or has millions of
    such outcomes. Otherwise a long `repeat` block is not unrolled.
    """

    __module__ = "libmatching"

    def __init__(self, model: _models.Model, seed: int | None = None) -> None:
        """Load a model.

        Args:
            model: As for `Decoder`.
            seed: Fixes the shots. With our own sampler, they do not depend on threads or on how calls divide them.
        """
        self._seed, self._done, self._lock = _random.own_seed(seed), 0, threading.Lock()
        source = _models.source_of(model)
        self._sampler: _core.Sampler | _circuits.CircuitSampler
        if isinstance(source, _models.ModelText):
            self._sampler = _core.Sampler(source.as_written(may_be_long=True))
        elif (text := _circuits.decomposed_model_if_exact(source)) is not None:
            self._sampler = _core.Sampler(_core.ErrorModel.parse(text))
        elif (noise := exact_noise(source)) is not None:
            self._sampler = _core.Sampler(noise.as_written(may_be_long=True))
        else:
            self._sampler = _circuits.CircuitSampler(source, self._seed)

    @property
    def sampler(self) -> str:
        """Whose sampler runs: `"libmatching"` or `"stim"`."""
        return "libmatching" if isinstance(self._sampler, _core.Sampler) else "stim"

    def sample(self, shots: float, bit_packed: bool = False, *, threads: int = 1) -> tuple[NDArray[Any], NDArray[Any]]:
        """The next shots.

        Args:
            shots: How many.
            bit_packed: Give `uint8` rows with eight bits to a byte, lowest first, in place of `bool` ones.
            threads: How many to use; 0 for every core allowed.

        Returns:
            The detectors and the observables, each with one row per shot.

        Example:
            >>> detectors, observables = libmatching.Sampler(stim.DetectorErrorModel("error(1) D1 L0")).sample(1)
            >>> detectors.tolist(), observables.tolist()
            ([[False, True]], [[True]])
        """
        count = _arguments.natural(_arguments.count(shots, "shots"), "shots", 1 << 56, if_negative=ValueError)
        threads, bit_packed = _shots.thread_count(threads), _arguments.flag(bit_packed, "bit_packed")
        if not isinstance(self._sampler, _core.Sampler):
            return self._sampler.sample(count, bit_packed)
        detectors, observables = self._sampler.sample(self._seed, self._claim(count), count, bit_packed, threads)
        return (detectors, observables) if bit_packed else (detectors.view(np.bool_), observables.view(np.bool_))

    def stream(self, size: int = 65536, bit_packed: bool = False) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
        """The next shot, a piece at a time and in constant memory, as a `StreamDecoder` takes it.

        Args:
            size: The detectors in each piece but the last. If they are packed, a multiple of eight.
            bit_packed: As in `sample`, for the detectors.

        Returns:
            For each piece, its detectors and the observables so far. Those of the last piece are the shot's.
        """
        size = _arguments.natural(size, "size", 1 << 32, if_negative=ValueError)
        bit_packed = _arguments.flag(bit_packed, "bit_packed")
        if size == 0 or (bit_packed and size % 8):
            raise ValueError(f"size must be positive, and for packed bits a multiple of 8, but is {size}")
        if not isinstance(self._sampler, _core.Sampler):
            raise ValueError(
                "the circuit has no exact error model, so only its own simulator can sample it, and only as whole shots"
            )
        shot = _core.ShotStream(self._sampler, self._seed, self._claim(1))

        def pieces() -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
            while True:
                bits = shot.read(size, bit_packed)
                yield bits if bit_packed else bits.view(np.bool_), shot.observables().view(np.bool_)
                if not shot.num_left:
                    return

        return pieces()

    def __repr__(self) -> str:
        shape = _models.describe_shape(self._sampler.num_detectors, self._sampler.num_observables)
        return f"<libmatching.Sampler (by {self.sampler}) of {shape}>"

    def _claim(self, count: int) -> int:
        with self._lock:
            first, self._done = self._done, self._done + count
        return first

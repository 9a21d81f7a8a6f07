"""Names for the array types that the package passes around."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits: TypeAlias = NDArray[np.uint8]
Reals: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
FilePath: TypeAlias = str | os.PathLike[str]


class ShotKeywords(TypedDict, total=False):
    """Those of `decode` that do not change what it returns."""

    max_gap: float | None
    edge_reweights: ArrayLike | None
    edge_weights: ArrayLike | None
    erasures: ArrayLike | None


class BatchKeywords(TypedDict, total=False):
    """Those of `decode_batch` that do not change what it returns."""

    bit_packed_shots: bool
    bit_packed_predictions: bool
    threads: int
    max_gap: float | None
    edge_reweights: Sequence[ArrayLike | None] | None
    edge_weights: ArrayLike | None
    erasures: ArrayLike | None


class DecoderShotKeywords(ShotKeywords, total=False):
    error_probabilities: Any


class DecoderBatchKeywords(BatchKeywords, total=False):
    error_probabilities: Any


Decoded: TypeAlias = Bits | tuple[Bits, float] | tuple[Bits, Reals] | tuple[Bits, float, Reals]
DecodedBatch: TypeAlias = Bits | tuple[Bits, Reals] | tuple[Bits, Reals, Reals]

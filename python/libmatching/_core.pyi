import enum
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Bits: TypeAlias = NDArray[np.uint8]
_Reals: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.int64]
_Columns: TypeAlias = tuple[int, _Indices, _Indices]
_Options: TypeAlias = tuple[int, int, bool]
_Layout: TypeAlias = tuple[bool, bool, bool, int, int]
_WeightArrays: TypeAlias = tuple[tuple[_Reals, _Indices] | None, _Reals | None, _Bits | None]

VERSION: str
SOLVER: str
MAX_NODES: int
MAX_FAULT_IDS: int
EXACT: int
LOCAL: int
ALL_PAIRS: int

class Merge(enum.Enum):
    DISALLOW = 0
    INDEPENDENT = 1
    SMALLEST_WEIGHT = 2
    KEEP_ORIGINAL = 3
    REPLACE = 4

class ErrorModel:
    @staticmethod
    def parse(text: bytes, /) -> ErrorModel: ...
    def coordinates(self) -> _Reals: ...

class Graph:
    def __init__(self) -> None: ...
    @staticmethod
    def from_check_matrix(
        checks: _Columns,
        faults: _Columns | None,
        weights: _Reals | None,
        probabilities: _Reals | None,
        merge: Merge,
        virtual_boundary: bool,
        repetitions: int,
        timelike_weights: _Reals | None,
        measurement_probabilities: _Reals | None,
        /,
    ) -> Graph: ...
    @staticmethod
    def from_error_model(model: ErrorModel, correlations: bool, /) -> Graph: ...
    @staticmethod
    def deserialize(data: bytes, /) -> Graph: ...
    def serialize(self) -> bytes: ...
    def add_edge(
        self,
        u: int,
        v: int | None,
        weight: float,
        fault_ids: Sequence[int],
        probability: float,
        merge: Merge,
        /,
    ) -> None: ...
    def set_boundary_nodes(self, nodes: Sequence[int], /) -> None: ...
    def ensure_num_nodes(self, count: int, /) -> None: ...
    def ensure_num_fault_ids(self, count: int, /) -> None: ...
    def find_edge(self, u: int, v: int | None, /) -> int | None: ...
    def edge_index(self, u: int, v: int | None, /) -> int: ...
    def edge(self, index: int, /) -> tuple[int, int | None, dict[str, Any]]: ...
    def ends(self, indices: _Indices, /) -> _Indices: ...
    @property
    def boundary_nodes(self) -> set[int]: ...
    @property
    def num_nodes(self) -> int: ...
    @property
    def num_edges(self) -> int: ...
    @property
    def num_detectors(self) -> int: ...
    @property
    def num_fault_ids(self) -> int: ...
    @property
    def num_hyperedges_left_out(self) -> int: ...
    @property
    def has_correlations(self) -> bool: ...
    def decode(
        self, syndrome: _Bits, options: _Options, weights: _WeightArrays | None, with_gaps: bool, /
    ) -> tuple[_Bits, float, _Reals | None]: ...
    def decode_to_edges(
        self, syndrome: _Bits, options: _Options, weights: _WeightArrays | None, /
    ) -> _Indices: ...
    def decode_to_pairs(
        self, syndrome: _Bits, options: _Options, weights: _WeightArrays | None, /
    ) -> _Indices: ...
    def decode_batch(
        self,
        shots: _Bits,
        layout: _Layout,
        options: _Options,
        weights: _WeightArrays | None,
        with_gaps: bool,
        /,
    ) -> tuple[_Bits, _Reals | None, _Reals | None]: ...
    def precompute_all_pairs(self) -> None: ...
    def sample(self, seed: int, /) -> tuple[_Bits, _Bits] | None: ...

class BeliefDecoder:
    def __init__(self, model: ErrorModel, max_iterations: int, /) -> None: ...
    def decode_batch(self, shots: _Bits, layout: _Layout, /) -> tuple[_Bits, _Reals | None]: ...
    @property
    def num_detectors(self) -> int: ...
    @property
    def num_observables(self) -> int: ...

class ErrorSampler:
    @staticmethod
    def from_matrices(checks: _Columns, faults: _Columns, probabilities: _Reals, /) -> ErrorSampler: ...
    def sample(self, seed: int, num_shots: int, /) -> tuple[_Bits, _Bits]: ...

class ShotReader:
    def __init__(
        self, source: Callable[[], bytes], format: str, num_detectors: int, num_observables: int, /
    ) -> None: ...
    def read(self, max_shots: int, /) -> tuple[_Bits, _Bits]: ...

def format_predictions(format: str, rows: _Bits, num_bits: int, /) -> bytes: ...

"""Which detectors discard a shot, as the command line and sweeps say it."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

import numpy as np

from libmatching import _models


@dataclasses.dataclass(frozen=True)
class PostSelection:
    indices: tuple[int, ...] = ()  # Ascending.
    by_coordinate: bool = False  # Also those whose fourth coordinate is not zero, as in sinter.

    @staticmethod
    def of(indices: Any, by_coordinate: Any) -> PostSelection:
        return PostSelection(tuple(sorted(set(_models.detector_list(indices)))), bool(by_coordinate))

    def detectors_of(self, source: Any) -> list[int]:
        """`source` is a `ModelText` or a circuit."""
        if not self.by_coordinate:
            return list(self.indices)
        if isinstance(source, _models.ModelText):
            fourth = source.as_written().coordinates(4)[:, 3]
            marked = [int(index) for index in np.flatnonzero(np.nan_to_num(fourth))]
        else:
            marked = [index for index, point in source.get_detector_coordinates().items() if any(point[3:4])]
        return sorted({*self.indices, *marked})

    def __str__(self) -> str:
        """Such as "3,10-20,4th_coord"; empty for none."""
        runs = [
            [index for _, index in run] for _, run in itertools.groupby(enumerate(self.indices), lambda x: x[1] - x[0])
        ]
        parts = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
        return ",".join(parts + ["4th_coord"] * self.by_coordinate)

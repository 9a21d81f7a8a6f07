"""Which detectors and observables discard a shot."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from libmatching import _core
from libmatching._base import _arguments
from libmatching._base._types import Bits, Indices, Reals
from libmatching._model import _circuits, _models

_MOST_COORDINATES = 16  # As in Stim.


def _as_ranges(indices: Indices) -> list[str]:
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(indices) else []
    return [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]


def _coordinates_of(source: Any, count: int) -> Reals:
    """The first few of each detector's, with NaN for those that it lacks. `source` is a `ModelText` or a circuit."""
    if isinstance(source, _models.ModelText):
        model = source.as_written(may_be_long=True)
    else:
        model = _models.ModelText(
            _circuits.model_to_decode(source.without_noise(), {"allow_gauge_detectors": True})
        ).as_written(may_be_long=True)
    if model.num_detectors > _core.MAX_NODES:
        raise ValueError(
            f"cannot post-select by coordinate among {model.num_detectors:,} detectors, past the limit of "
            f"{_core.MAX_NODES:,}"
        )
    table = model.coordinates(count)
    return table if len(table) else np.full((model.num_detectors, count), np.nan)


def _chosen_by(rule: Callable[[list[float]], Any], source: Any) -> Indices:
    rows = _coordinates_of(source, _MOST_COORDINATES)
    return np.flatnonzero([bool(rule(row[~np.isnan(row)].tolist())) for row in rows])


def masks_of(task: Any, circuit: Any) -> tuple[Indices, Indices]:
    """The detectors and the observables that a `sinter.Task` post-selects. The bits that pad a mask say nothing."""

    def set_bits(mask: Bits | None, count: int) -> Indices:
        return np.flatnonzero([] if mask is None else np.unpackbits(mask, bitorder="little")[:count])

    return (
        set_bits(task.postselection_mask, circuit.num_detectors),
        set_bits(task.postselected_observables_mask, circuit.num_observables),
    )


@dataclasses.dataclass(eq=False)
class PostSelection:
    """As the command line and sweeps say it, for any model. The arrays ascend."""

    _detectors: Any  # As given until they are first read, when a model may be there to bound them.
    by_coordinate: bool  # Also those whose fourth coordinate is not zero, as in sinter.
    observables: Indices
    rule: Callable[[list[float]], Any] | None = None  # Also those for whose coordinates this is true.

    @staticmethod
    def of(detectors: Any = None, by_coordinate: Any = False, observables: Any = None) -> PostSelection:
        return PostSelection(
            None if callable(detectors) else detectors,
            _arguments.flag(by_coordinate, "postselect_detectors_with_non_zero_4th_coord"),
            _arguments.postselected(observables, "observable", _core.MAX_FAULT_IDS),
            detectors if callable(detectors) else None,
        )

    @property
    def needs_coordinates(self) -> bool:
        return self.by_coordinate or self.rule is not None

    def listed(self, size: int = _core.MAX_NODES) -> Indices:
        """The detectors that are given by index, in a model of this size."""
        self._detectors = listed = _arguments.postselected(self._detectors, "detector", min(size, _core.MAX_NODES))
        return listed

    def detectors_of(self, source: Any, size: int = _core.MAX_NODES) -> Indices:
        """`source` is a `ModelText` or a circuit."""
        found = self.listed(size)
        if self.by_coordinate:
            found = np.union1d(found, np.flatnonzero(np.nan_to_num(_coordinates_of(source, 4)[:, 3])))
        return found if self.rule is None else np.union1d(found, _chosen_by(self.rule, source))

    def labels(self) -> dict[str, str]:
        """For a sweep's file, such as `{"postselect": "3,10-20,4th_coord"}`. What is empty is left out."""
        lists = {
            "postselect": _as_ranges(self.listed())
            + ["4th_coord"] * self.by_coordinate
            + ["function"] * bool(self.rule),
            "postselect_observables": _as_ranges(self.observables),
        }
        return {key: ",".join(parts) for key, parts in lists.items() if parts}

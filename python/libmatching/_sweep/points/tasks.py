"""What a `sinter.Task` says about its point."""

from __future__ import annotations

import dataclasses
import math
import numbers
from typing import Any

import numpy as np

from libmatching._base import _arguments, _extras
from libmatching._base._types import Indices
from libmatching._decode._choice import KINDS, Choice
from libmatching._experiment._setup import Setup
from libmatching._model import _models
from libmatching._model._postselection import PostSelection
from libmatching._sweep.points import identity
from libmatching._sweep.points.jobs import Settings

_PYMATCHING = {"pymatching": "matching", "pymatching-correlated": "correlated"}


def is_task(value: object) -> bool:
    return _extras.is_instance(value, "sinter", "Task")


def _number(task: Any, key: str) -> float | None:
    value = task.json_metadata.get(key) if isinstance(task.json_metadata, dict) else None
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
    return float(value) if is_number else None  # type: ignore[arg-type]


def _whole_number(task: Any, key: str) -> int | None:
    return int(value) if (value := _number(task, key)) and value.is_integer() else None


def rounds_of(task: Any) -> int | None:
    return _whole_number(task, "rounds") or _whole_number(task, "r")


def labels_of(task: Any, index: int) -> dict[str, Any]:
    """Its name is its metadata, as sinter would write that in a file's name."""
    given = task.json_metadata
    name = ",".join(f"{key}={given[key]}" for key in sorted(given, key=str)) if isinstance(given, dict) else given
    return {"circuit": str(name or f"task {index}"), "d": _whole_number(task, "d"), "p": _number(task, "p")}


def _choice_named(name: str) -> Choice:
    kinds = _PYMATCHING | {Choice(kind).name: kind for kind in KINDS}
    if name not in kinds:
        raise ValueError(
            f"a task names the decoder {name!r}, which libmatching does not have; choose one with decoder="
        )
    return Choice(kinds[name])


def settings_of(task: Any, masks: tuple[Indices, Indices], shared: Settings) -> tuple[Settings, str | None]:
    """With the task's decoder and prior, unless the sweep has its own. Also a digest of its prior and masks, if any."""
    setup, limits = shared.setup, task.collection_options
    if limits.max_shots is not None or limits.max_errors is not None:
        _arguments.warn("a task's collection_options are ignored; the sweep's own limits serve every point")
    if task.decoder is not None and not shared.is_decoder_given:
        setup = dataclasses.replace(setup, choice=_choice_named(task.decoder))
    parts = [str(each.tolist()).encode() for each in masks]
    if has_prior := task.detector_error_model is not None and setup.prior is None:
        setup = dataclasses.replace(setup, prior=_models.of_model(task.detector_error_model))
        parts.append(setup.prior.text)
    return shared._replace(setup=setup, is_prior_of_a_task=has_prior), None if parts == [
        b"[]"
    ] * 2 else identity.digest_of(*parts)


def with_postselection(masks: tuple[Indices, Indices], setup: Setup) -> Setup:
    own = setup.postselection
    both = PostSelection(np.union1d(own.listed(), masks[0]), False, np.union1d(own.observables, masks[1]))
    return dataclasses.replace(setup, postselection=both)

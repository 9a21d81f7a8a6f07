"""The points of a sweep over circuits, however those are given."""

from __future__ import annotations

import dataclasses
import inspect
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from libmatching._base import _arguments
from libmatching._model import _circuits, _models, _postselection, _rounds
from libmatching._model._exact_text import exact_text
from libmatching._sweep.points import identity, limits, names, tasks
from libmatching._sweep.points.jobs import Job, Settings, make_job, name_of
from libmatching._sweep.points.noise import TextNoise

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")
_WITH_ARGUMENTS = re.compile(r"^\s*(\w+)(?:\[[^\]]*\])?\(([^)]*)\)", re.MULTILINE)


def are_circuits(code: Any) -> bool:
    """Whether what stands in the place of a code is circuits: a function of two arguments, or a collection of them."""
    if callable(code):
        try:
            parameters = inspect.signature(code).parameters.values()
        except ValueError:
            return False
        return sum(each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters) == 2
    members = code.values() if isinstance(code, Mapping) else code if isinstance(code, list | tuple) else ()
    return bool(members) and all(_models.is_source(each) or tasks.is_task(each) for each in members)


def listed(circuits: Any, sizes: Iterable[int] | None, error_rates: Iterable[float] | None) -> Any:
    """A dict from sizes and error rates, or a list, which can be read once for each decoder."""
    if not callable(circuits):
        if sizes is not None or error_rates is not None:
            raise ValueError("sizes and error_rates are for a code or a function; circuits have their own")
        if isinstance(circuits, Mapping):
            return circuits
        return [circuits] if _models.is_source(circuits) or tasks.is_task(circuits) else list(circuits)
    if sizes is None or error_rates is None:
        raise ValueError("a function that makes circuits needs sizes and error_rates")
    rates = sorted({_arguments.real(p, "an error rate") for p in error_rates})
    return {(d, p): circuits(d, p) for d in sorted({_arguments.integer(d, "a size") for d in sizes}) for p in rates}


def _job(given: Any, labels: dict[str, Any], settings: Settings, folder: str = "", digest: str | None = None) -> Job:
    """`digest` is of whatever else the counts depend on."""
    source = _models.source_of(given)
    text = _models.read_text(given) if isinstance(given, str | os.PathLike) else None
    text = text or str(given if isinstance(source, _models.ModelText) else source)
    is_streamed = settings.setup.stream is not False
    parsed = source.as_written(may_be_long=is_streamed) if isinstance(source, _models.ModelText) else source
    noise = TextNoise(text, parsed.num_detectors, parsed.num_observables, type(source) if parsed is source else None)
    if parsed is source and not isinstance(given, str | os.PathLike):
        noise = dataclasses.replace(noise, exact_text=exact_text(source))
    _models.check_not_empty(parsed, os.fspath(given) if isinstance(given, str | os.PathLike) else None)
    what = f"the {'circuit' if parsed is source else 'model'} {name_of(labels)}"
    if parsed.num_observables == 0:
        raise ValueError(f"{what} has no observable, so it has no logical errors to count")
    if not is_streamed:
        limits.check_detectors(what, noise.num_detectors)
    postselect = settings.setup.postselection.detectors_of(source)
    own = identity.circuit_digest(text)
    own = own if digest is None else identity.digest_of(own.encode(), digest.encode())
    if settings.setup.postselection.rule is not None:  # The file cannot say what a function is, but only what it chose.
        own = identity.digest_of(own.encode(), postselect.astype("<i8").tobytes())
    rounds = _rounds.rounds_if_certain(source) if parsed is source else None
    return make_job(noise, own, settings, labels, postselect, folder, rounds)


def _file_jobs(sources: list[Any], settings: Settings) -> list[Job]:
    paths = [Path(os.path.abspath(source)) for source in sources]
    jobs = []
    for source, path, folder in zip(sources, paths, names.telling_folders(paths), strict=True):
        size, rate = names.labels_in(path.name)
        labels = {"circuit": path.name, "d": size, "p": rate, **({"folder": folder} if folder else {})}
        jobs.append(_job(source, labels, settings, "/".join(path.parent.parts)))
    return jobs


def _labels_of(source: Any) -> names.Labels:
    """A circuit's graphlike distance, and its error rate if all its noise has the same."""
    if not _circuits.is_circuit(source):
        return None, None
    rates = {numbers for gate, numbers in _WITH_ARGUMENTS.findall(str(source)) if gate not in _ANNOTATIONS} - {"0"}
    try:
        size = len(source.shortest_graphlike_error())
    except ValueError:
        size = None
    return size, float(rates.pop()) if len(rates) == 1 and "," not in min(rates) else None


def _unnamed_jobs(given: list[Any], settings: Settings) -> list[Job]:
    """They get sizes and error rates if each has its own pair of those, and else go by their places in the list."""
    found = [_labels_of(_models.source_of(each)) for each in given]
    are_labelled = len(set(found)) == len(found) and all(None not in pair for pair in found)
    return [
        _job(each, {**({} if are_labelled else {"circuit": f"circuit {index}"}), "d": size, "p": rate}, settings)
        for index, (each, (size, rate)) in enumerate(zip(given, found, strict=True))
    ]


def _task_job(task: Any, index: int, settings: Settings) -> Job:
    circuit = task.circuit_path if task.circuit is None else task.circuit
    source = _models.source_of(circuit)
    masks = _postselection.masks_of(task, source.as_written() if isinstance(source, _models.ModelText) else source)
    own, digest = tasks.settings_of(task, masks, settings)
    job = _job(circuit, tasks.labels_of(task, index), own, digest=digest)
    # What a task post-selects is in its digest, so that tasks which differ in that can share a file.
    setup = tasks.with_postselection(masks, job.setup)
    return dataclasses.replace(job, setup=setup, rounds=tasks.rounds_of(task) or job.rounds)


def circuit_jobs(circuits: Any, settings: Settings) -> list[Job]:
    """`circuits` is from `listed`."""
    if isinstance(circuits, Mapping):
        jobs = [_job(each, {"d": int(size), "p": float(p)}, settings) for (size, p), each in circuits.items()]
        if len({job.name for job in jobs}) < len(jobs):
            raise ValueError("two circuits have the same size and error rate; sizes must be integers")
        return jobs
    if all(isinstance(each, str | os.PathLike) for each in circuits):
        return _file_jobs(circuits, settings)
    if not any(map(tasks.is_task, circuits)):
        return _unnamed_jobs(circuits, settings)
    if not all(map(tasks.is_task, circuits)):
        raise TypeError("either all the circuits must be sinter tasks, or none")
    jobs = [_task_job(task, index, settings) for index, task in enumerate(circuits)]
    if settings.is_decoder_given:  # Tasks that differ only in the decoder that they name are then the same.
        jobs = list(dict.fromkeys(jobs))
    if len({(job.name, job.decoder_name) for job in jobs}) < len(jobs):
        raise ValueError("two tasks have the same json_metadata and decoder, so their results could not be told apart")
    return jobs

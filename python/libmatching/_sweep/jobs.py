"""The points of a sweep, and how a worker samples and decodes a chunk of one."""

from __future__ import annotations

import dataclasses
import functools
import json
import os
import secrets
import time
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from libmatching import _arguments, _core, _extras, _models, codes
from libmatching._check_matrix import columns_of
from libmatching._modes import Mode, Predictor
from libmatching._sweep import limits, names
from libmatching._sweep.noise import CircuitNoise, CodeNoise, Sampler, digest_of

# Stored results depend on the metadata and on how `strong_id` is made; a change needs a new format number.
FORMAT = 1

_FIRST_CHUNK = 256
_BITS_PER_CHUNK = 1 << 24
_SLOW_MODE_FACTOR = 32


@dataclasses.dataclass(frozen=True)
class Job:
    """One point of a sweep. Jobs with the same `strong_id` are the same."""

    strong_id: str
    metadata: dict[str, Any] = dataclasses.field(compare=False)
    noise: CodeNoise | CircuitNoise = dataclasses.field(compare=False)
    mode: Mode = dataclasses.field(compare=False)

    def chunk_end(self, start: int) -> int:
        """Where the chunk that has shot `start` ends. Chunks double in size up to about a second of work, on a
        grid that depends on the job alone."""
        slow = self.mode.beliefs or self.mode.options()[0] != _core.EXACT
        bits = _BITS_PER_CHUNK // (_SLOW_MODE_FACTOR if slow else 1)
        largest = 1 << max(bits // (self.noise.num_detectors + 16), _FIRST_CHUNK // 16).bit_length()
        size = min(max(1 << start.bit_length() >> 1, _FIRST_CHUNK), largest)
        return (start // size + 1) * size


def _job(noise: CodeNoise | CircuitNoise, mode: Mode, seed: int | None, **metadata: Any) -> Job:
    metadata.update(seed=seed, sweep_format=FORMAT)
    description = json.dumps([mode.name, metadata, noise.digest()], sort_keys=True)
    return Job(digest_of(description.encode()), metadata, noise, mode)


def _checked_code(matrices: Any) -> codes.Code:
    from scipy.sparse import csc_matrix

    checks, logicals = columns_of(matrices[0], "check matrix"), columns_of(matrices[1], "logical matrix")
    if checks.num_columns != logicals.num_columns or 0 in (checks.num_rows, logicals.num_rows):
        raise ValueError("a code's checks and logicals must each have a row, and the same number of columns")
    return codes.Code(
        *(
            csc_matrix((np.ones(len(m.rows), dtype=np.uint8), m.rows, m.starts), shape=(m.num_rows, m.num_columns))
            for m in (checks, logicals)
        )
    )


def _codes_by_size(code: Any, sizes: Iterable[int] | None, noisy: bool) -> dict[int | None, Any]:
    if isinstance(code, tuple):
        labels: list[int | None] = [None] if sizes is None else [_arguments.integer(size, "a size") for size in sizes]
        if len(labels) != 1:
            raise ValueError("one pair of matrices has one size; for several, give a dict from size to matrices")
        return {labels[0]: code}
    if isinstance(code, str) and code not in codes._BY_NAME:
        raise ValueError(f"unknown code {code!r}; choose from {', '.join(codes._BY_NAME)}")
    if isinstance(code, Mapping):
        sizes, build = code if sizes is None else sizes, code.__getitem__
    else:
        build = codes._BY_NAME[code] if isinstance(code, str) else code
    if not callable(build):
        raise TypeError("code must be a name, a pair (checks, logicals), or a function or dict from sizes to pairs")
    if sizes is None:
        raise ValueError("a code needs sizes")
    ordered = sorted({_arguments.integer(size, "a size") for size in sizes})
    if isinstance(code, str) and ordered and (largest := ordered[-1]) > 0:
        limits.check_code(largest, limits.SHAPES[code](largest), largest if noisy else 1)
    return {size: build(size) for size in ordered}


def code_jobs(
    code: Any,
    sizes: Iterable[int] | None,
    error_rates: Iterable[float] | None,
    noisy: bool,
    mode: Mode,
    seed: int | None,
) -> list[Job]:
    if error_rates is None:
        raise ValueError("a code needs error_rates")
    rates = sorted({_arguments.real(p, "an error rate") for p in error_rates})
    if not all(0 < p < 1 for p in rates):
        raise ValueError(f"error rates must be between 0 and 1, but are {rates}")
    jobs: list[Job] = []
    for size, given in _codes_by_size(code, sizes, noisy).items():
        rounds = size if noisy else 1
        if rounds is None:
            raise ValueError("noisy measurements need a size, which is the number of rounds")
        matrices = _checked_code(given)
        limits.check_code(size, matrices.checks.shape, rounds)
        labels = {
            "code": code if isinstance(code, str) else "custom",
            "noisy_measurements": bool(noisy),
            "d": size,
        }
        jobs += [_job(CodeNoise(matrices, rounds, p), mode, seed, p=p, **labels) for p in rates]
    return jobs


def _labels_in_name(path: Any) -> dict[str, Any]:
    name = os.path.basename(path)
    size, rate = names.labels_in(name)
    return {"circuit": name, "d": size, "p": rate}


def circuit_jobs(circuits: Any, mode: Mode, seed: int | None) -> list[Job]:
    _extras.require("stim", "a sweep over circuits")
    if isinstance(circuits, Mapping):
        labelled = [({"d": int(size), "p": float(p)}, source) for (size, p), source in circuits.items()]
    else:
        paths = [circuits] if isinstance(circuits, str | os.PathLike) else circuits
        labelled = [(_labels_in_name(path), path) for path in paths]
    jobs: list[Job] = []
    for labels, source in labelled:
        text = str(source) if _models.is_circuit(source) else _models.read_text(source)
        circuit = source if _models.is_circuit(source) else _models.read_circuit(source)
        if circuit.num_observables == 0:
            raise ValueError(f"the circuit for {labels} has no observable, so it has no logical errors to count")
        limits.check_detectors(f"the circuit for {labels}", circuit.num_detectors)
        if any(labels.items() <= job.metadata.items() for job in jobs):
            raise ValueError(f"two circuits are both {labels}; give them different names")
        jobs.append(_job(CircuitNoise(text, circuit.num_detectors), mode, seed, **labels))
    return jobs


@functools.lru_cache(maxsize=2)
def compiled(job: Job) -> tuple[Sampler, Predictor]:
    return job.noise.compile(job.mode)


def run_chunk(job: Job, start: int, shots: int) -> tuple[int, float]:
    """The number of logical errors in a chunk, and the seconds it took."""
    sample, predictor = compiled(job)
    if job.metadata["seed"] is None:
        seed = secrets.randbits(64)
    else:
        seed = int(digest_of(f"{job.strong_id} {start}".encode())[:16], 16)
    began = time.perf_counter()
    detectors, actual = sample(seed, shots)
    return int((predictor.predict(detectors) != actual).any(axis=1).sum()), time.perf_counter() - began

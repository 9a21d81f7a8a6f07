"""The points of a sweep."""

from __future__ import annotations

import dataclasses
import functools
import math
import secrets
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from libmatching import _core, codes
from libmatching._base import _arguments
from libmatching._base._matrices import columns_of
from libmatching._base._types import Indices
from libmatching._experiment._description import at_point
from libmatching._experiment._setup import Setup
from libmatching._model import _models
from libmatching._model._postselection import PostSelection
from libmatching._sweep.points import identity, limits
from libmatching._sweep.points.noise import CodeNoise, TextNoise


@dataclasses.dataclass(frozen=True)
class Job:
    """One point of a sweep. Jobs with the same `strong_id` are the same."""

    strong_id: str
    metadata: dict[str, Any] = dataclasses.field(compare=False)
    noise: CodeNoise | TextNoise = dataclasses.field(compare=False)
    setup: Setup = dataclasses.field(compare=False)
    digest: str = dataclasses.field(compare=False)  # Of the matrices or the circuit.
    seed: int = dataclasses.field(compare=False)  # 64 bits of its own, also in a sweep with no seed.
    folder: str = dataclasses.field(default="", compare=False)  # The whole path to a circuit's file, without its name.
    rounds: int | None = dataclasses.field(default=None, compare=False)  # Of each shot, if they are certain.

    @property
    def decoder_name(self) -> str:
        return self.setup.name

    @property
    def name(self) -> str:
        return name_of(self.metadata)

    @property
    def uses_splitting(self) -> bool:
        return "splitting" in self.metadata

    @property
    def splits_in_runs(self) -> bool:
        """Whether it has whole runs of splitting in place of replicas, as post-selection and cuts need."""
        chosen = self.setup.postselection
        return self.uses_splitting and (
            self.setup.cut is not None or len(chosen.listed()) + len(chosen.observables) > 0
        )

    def whole_waves(self, count: int) -> int:
        """Rounds a number of replicas up, where a custom decoder runs them a wave at a time."""
        is_in_waves = self.uses_splitting and self.setup.custom is not None and not self.splits_in_runs
        return count + -count % _core.REPLICAS_PER_WAVE if is_in_waves else count

    @functools.cached_property
    def by_splitting(self) -> Job:
        """The same point, with replicas in place of shots. Its rows never merge with rows of shots."""
        metadata = {**self.metadata, "splitting": True}
        strong_id = identity.strong_id(self.decoder_name, metadata, self.digest)
        return dataclasses.replace(self, strong_id=strong_id, metadata=metadata)


class Settings(NamedTuple):
    """What all points of a sweep share."""

    setup: Setup = Setup()
    seed: int | None = None
    is_decoder_given: bool = False  # If not, a sinter task may name its own.
    is_prior_of_a_task: bool = False  # Its digest is then in the task's.


def name_of(labels: dict[str, Any]) -> str:
    if "circuit" in labels:
        return "/".join(labels[key] for key in ("folder", "circuit") if key in labels)
    return ", ".join(f"{key}={labels[key]}" for key in ("d", "p") if labels[key] is not None)


def make_job(
    noise: CodeNoise | TextNoise,
    digest: str,
    settings: Settings,
    labels: dict[str, Any],
    postselect: Indices,
    folder: str = "",
    rounds: int | None = None,
) -> Job:
    setup, seed, postselection = settings.setup, settings.seed, settings.setup.postselection
    metadata = {**labels, "seed": seed, "sweep_format": identity.FORMAT, **postselection.labels()}
    if setup.max_gap is not None:
        metadata["gaps"] = True if math.isinf(setup.max_gap) else setup.max_gap
    if setup.cut is not None:
        metadata["cut"] = setup.cut
    if setup.custom is not None:
        metadata["custom_decoder"] = setup.custom.digest
    if setup.stream is not False:
        metadata["stream"] = {"commit": setup.commit, "buffer": setup.buffer}
    if setup.prior is not None and setup.decoder is None and not settings.is_prior_of_a_task:
        prior = _models.of_any(at_point("prior", setup.prior, labels["d"], labels["p"]))
        setup, metadata["prior"] = dataclasses.replace(setup, prior=prior), "given"
        digest = identity.digest_of(
            digest.encode(), identity.circuit_digest(prior.text.decode(errors="replace")).encode()
        )
    if setup.decoder is not None:
        state = setup.decoder.__getstate__()
        metadata["prior"] = identity.circuit_digest(state["settings"] + state["data"].decode(errors="replace"))[:16]
        postselect = np.union1d(postselect, np.array(setup.decoder._loading["postselect"], dtype=np.int64))
    for noun, indices, size in (
        ("detector", postselect, noise.num_detectors),
        ("observable", postselection.observables, noise.num_observables),
    ):
        if len(indices) and indices[-1] >= size:
            raise ValueError(f"cannot post-select {noun} {indices[-1]}; {name_of(labels)} has {size}")
    # The folder is left out, so that a circuit's shots do not change when a namesake joins the sweep. The format is
    # in, so that they never repeat those of an earlier one.
    lasting = {key: value for key, value in metadata.items() if key != "folder"}
    name = setup.name
    own_seed = secrets.randbits(64) if seed is None else identity.number_from(name, lasting, digest)
    # Each worker loads a decoder of its own.
    setup = dataclasses.replace(
        setup, postselection=PostSelection(postselect, False, postselection.observables), decoder=None
    )
    return Job(identity.strong_id(name, metadata, digest), metadata, noise, setup, digest, own_seed, folder, rounds)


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
    settings: Settings,
) -> list[Job]:
    if settings.setup.postselection.needs_coordinates:
        raise ValueError("a code's detectors have no coordinates to post-select on")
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
        digest = identity.code_digest(matrices)
        postselect = settings.setup.postselection.listed()
        jobs += [
            make_job(
                CodeNoise(matrices, rounds, p),
                digest,
                settings,
                {**labels, "p": p},
                postselect,
                rounds=rounds if noisy else None,
            )
            for p in rates
        ]
    return jobs

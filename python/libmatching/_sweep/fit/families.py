"""Sorts circuits into families by their paths, since a threshold belongs to one code and one kind of noise."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import takewhile
from typing import NamedTuple

from libmatching._sweep.points.jobs import Job

_NUMBER = re.compile(r"((?:(?<![0-9])0p[0-9]+|[0-9]*\.?[0-9]+)(?:[eE][-+]?[0-9]+)?)")


class _Path(NamedTuple):
    job: Job
    words: list[str]  # One before each number, and one at the end.
    numbers: list[str]


def _paths(jobs: list[Job]) -> list[_Path]:
    folders = [job.folder.split("/") for job in jobs]
    shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))))
    texts = ["/".join([*folder[shared:], job.metadata["circuit"]]) for job, folder in zip(jobs, folders, strict=True)]
    return [_Path(job, parts[::2], parts[1::2]) for job, parts in zip(jobs, map(_NUMBER.split, texts), strict=True)]


def _one_to_one(first: Sequence[Hashable], second: Sequence[Hashable]) -> bool:
    return len(set(first)) == len(set(second)) == len(set(zip(first, second, strict=True)))


def _follows_labels(paths: list[_Path], place: int) -> bool:
    """Whether a number varies in step with the size, the error rate or both, as the count of rounds may."""
    values = [float(path.numbers[place].replace("p", ".")) for path in paths]
    labels = [[tuple(path.job.metadata[key] for key in keys) for path in paths] for keys in ("d", "p", "dp")]
    return len(set(values)) > 1 and any(_one_to_one(values, each) for each in labels)


def families_of(jobs: list[Job]) -> list[str]:
    """For each job, its path with a * for each number that follows the size or the error rate."""
    if not all("circuit" in job.metadata for job in jobs):
        return [""] * len(jobs)
    alike: dict[tuple[str, ...], list[_Path]] = defaultdict(list)
    for path in _paths(jobs):
        alike[tuple(path.words)].append(path)
    names = {}
    for words, paths in alike.items():
        follows = [_follows_labels(paths, place) for place in range(len(words) - 1)]
        for path in paths:
            numbers = ["*" if wild else number for number, wild in zip(path.numbers, follows, strict=True)]
            names[path.job] = "".join(word + number for word, number in zip(words, [*numbers, ""], strict=True))
    return [names[job] for job in jobs]

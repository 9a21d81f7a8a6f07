"""The decoders of a sweep."""

from __future__ import annotations

from typing import Any

from libmatching._decode._decoder import Decoder
from libmatching._experiment._experiment import Setup
from libmatching._sweep.points.jobs import Job


def setups_of(setup: Setup, decoder: Any, members: int | None, **flags: Any) -> list[Setup]:
    """One for each decoder. In a list, `members` is for the ensemble alone."""
    if not isinstance(decoder, list | tuple):
        return [setup.with_decoder(decoder, members=members, **flags)]
    if not decoder:
        raise ValueError("the list of decoders is empty")
    if members is not None and "ensemble" not in decoder:
        raise ValueError("members is for the decoder named ensemble, which is not in the list")
    for each in decoder:
        if not isinstance(each, str | Decoder):
            raise TypeError(f"a decoder is a name or a Decoder, not {type(each).__name__}")
    return [setup.with_decoder(each, members=members if each == "ensemble" else None, **flags) for each in decoder]


def names_of(jobs: list[Job]) -> list[str]:
    """For each job, its decoder's kind and settings. `Decoder`s that differ only in their priors are numbered."""
    priors: dict[str, list[str | None]] = {}
    for job in jobs:
        known = priors.setdefault(job.decoder_name, [])
        known += [job.metadata.get("prior")] * (job.metadata.get("prior") not in known)

    def name_of(job: Job) -> str:
        choice, known = job.setup.choice, priors[job.decoder_name]
        details = [f"{key}={value}" for key, value in choice.settings.items()]
        details += [f"prior {known.index(job.metadata.get('prior')) + 1}"] * (len(known) > 1)
        return choice.kind + f" ({', '.join(details)})" * bool(details)

    return list(map(name_of, jobs))

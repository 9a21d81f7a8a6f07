"""What the results of a sweep call its decoders."""

from __future__ import annotations

from libmatching._sweep.points.jobs import Job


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

    return [job.setup.label or name_of(job) for job in jobs]

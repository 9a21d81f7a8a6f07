"""Monte Carlo sweeps over sizes and error rates."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from libmatching._base import _arguments, _plotting
from libmatching._base._progress import Progress
from libmatching._base._types import FilePath
from libmatching._decode._choice import Choice
from libmatching._experiment._description import Description
from libmatching._experiment._keywords import Keywords, takes_an_experiment
from libmatching._rates._estimate import Origin
from libmatching._sweep.fit.results import SweepPoint, SweepResult

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from libmatching._sweep.file.contents import Tally
    from libmatching._sweep.points.jobs import Job


def _origin(job: Job, tally: Tally) -> Origin:
    """Points share shots if they have the same seed, or have resumed from the same unseeded run."""
    from libmatching._sweep.file.spans import FIRST_UNSEEDED
    from libmatching._sweep.points import identity

    settings = {key: job.metadata.get(key) for key in ("prior", "postselect", "postselect_observables")}
    settings |= {key: job.metadata[key] for key in ("stream", "custom_decoder", "cut") if key in job.metadata}
    noise = [job.metadata[key] for key in ("p", "d", "noisy_measurements")] if "code" in job.metadata else []
    runs = frozenset(span.run if span.run >= FIRST_UNSEEDED else job.seed + span.run for span in tally.coverage.spans)
    digest = f"sweep:{identity.number_from(job.decoder_name, settings, noise, job.digest):x}"
    return Origin(digest, runs, job.setup.max_gap, job.setup.cut or 0, own_cut=job.setup.cut)


def _point(job: Job, tally: Tally, caveats: list[str], decoder: str, rounds: int | None) -> SweepPoint:
    from libmatching._sweep.file import replicas, revisions, runs
    from libmatching._sweep.workers.chunks import BY_STIM

    counts = tally.counts
    caveats = list(dict.fromkeys([*caveats, *counts.caveats(), *revisions.caveats_of(job, tally)]))
    circuit = job.name if "circuit" in job.metadata else None
    sampler = "stim" if counts.custom.get(BY_STIM) else "libmatching"
    labels = job.metadata["d"], job.metadata["p"]
    size = job.noise.num_observables
    known: dict[str, Any] = {"decoder": decoder, "rounds": rounds, "_num_observables": size}
    known["_origin"] = tuple(_origin(job, tally))
    known["_size_name"] = "L" if "code" in job.metadata else "d"
    if job.splits_in_runs:
        num_replicas, by_cut = runs.pooled(counts)
        known |= {"_replicas": (*by_cut[-1][:2], num_replicas), "_share_kept": by_cut[-1][2]}
        known["_by_cut"] = by_cut if job.setup.cut is not None and num_replicas else ()
        return SweepPoint(*labels, 0, 0, counts.seconds, circuit, caveats=tuple(caveats), **known)
    if job.uses_splitting:
        mean = replicas.mean_of(counts).estimate()
        caveats = [*mean.caveats, *caveats]
        found = mean.rate, mean.relative_error, mean.num_replicas
        return SweepPoint(*labels, 0, 0, counts.seconds, circuit, caveats=tuple(caveats), _replicas=found, **known)
    return SweepPoint(
        *labels,
        counts.shots,
        counts.errors,
        counts.seconds,
        circuit,
        counts.discards,
        sampler,
        counts.by_gap(),
        counts.by_observable(size) if size == 1 or counts.custom.get(revisions.KEY) == counts.shots else (),
        job.setup.max_gap,
        tuple(caveats),
        **known,
    )


def _families(work: list[Job], decoders: list[str]) -> list[str]:
    """Each job's name of its curves, of as many parts as it takes to tell them apart."""
    from libmatching._sweep.fit import families

    columns = [each for each in (decoders, families.families_of(work)) if len(set(each)) > 1]
    return [", ".join(column[index] for column in columns) for index in range(len(work))]


@takes_an_experiment
def threshold(
    code: str | tuple[Any, Any] | Callable[..., Any] | Mapping[Any, Any] | list[Any] | None = None,
    sizes: Iterable[int] | None = None,
    error_rates: Iterable[float] | None = None,
    *,
    noisy_measurements: bool = False,
    circuits: Iterable[Any] | Mapping[tuple[int, float], Any] | Callable[[int, float], Any] | None = None,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    workers: int | None = None,
    client: Any = None,
    **experiment: Unpack[Keywords],
) -> SweepResult:
    """Estimate logical error rates, and fit a threshold to them.

    Args:
        code: `"repetition"`, `"toric"`, `"planar"` or `"rotated"`; a pair of matrices, `(checks, logicals)`;
            or a function or dict from a size to such a pair. `circuits` may stand here too.
        sizes: The sizes of the code, or for a function of circuits. A dict's keys by default.
        error_rates: The probabilities with which each of the code's qubits fails; or those for that function.
        noisy_measurements: Decode `size` rounds, in which all measurements but the last fail as often as qubits.
        circuits: In place of a code: a list of Stim circuits; of files of circuits or error models, named like
            `d=5,p=0.001.stim`; or of `sinter.Task`s, with `d` and `p` in their metadata. Or a function of `(d, p)`, or
            a dict from such pairs, that gives a circuit, model or file.
        out: A file to keep results in, in sinter's CSV format. A rerun resumes from it.
        plot: A file to draw the curves in, such as a PDF, SVG or PNG.
        workers: The older name of `threads`.
        client: In place of `threads`: a Dask client, or the address of a Dask scheduler.
        ...: The keywords of `estimate`. The limits are those of each point, but the points share `max_seconds`.
            `threads` is how many cores of this machine to use, each through a process; by default, all. A `seed` holds
            across interruptions too. `decoder` may be a list, or a dict from names, each with its own curves and fit.
            `rounds` may be a function or a dict from the size, and `prior` a function of `(d, p)`, or a dict from
            those or from sizes. Shots are streams only if that is asked for.

    Example:
        >>> result = libmatching.threshold("repetition", [3], [0.1], shots=100_000, seed=1, threads=1)
        >>> round(result.points[0].logical_error_rate, 2)
        0.03
    """
    # Imported here, so that programs that never sweep do not load multiprocessing.
    from libmatching._sweep.file import ledger
    from libmatching._sweep.fit import scaling
    from libmatching._sweep.points import circuits as circuit_points
    from libmatching._sweep.points import decoders, jobs
    from libmatching._sweep.workers import collect
    from libmatching._sweep.workers.cluster import Cluster
    from libmatching._sweep.workers.local import on_this_machine

    if (code is None) == (circuits is None):
        raise ValueError("give either a code or circuits")
    given: Any = list(code) if isinstance(code, Iterator) else circuits if code is None else code
    has_circuits = code is None or circuit_points.are_circuits(given)
    if _arguments.flag(noisy_measurements, "noisy_measurements") and has_circuits:
        raise ValueError("noisy_measurements is for a code; circuits have their own")
    workers = _arguments.or_old_name(experiment.get("threads"), "threads", {"workers": workers}, "workers")
    if workers is not None and client is not None:
        raise ValueError("give either workers or threads, or a client")
    asked = Description.of("threshold", experiment)
    seed = None if asked.seed is None else _arguments.integer(asked.seed, "seed")
    is_decoder_given = experiment.get("decoder") is not None or asked.setups[0].choice != Choice()
    save_plot = None if plot is None else _plotting.saver(plot)
    sizes, error_rates = None if sizes is None else list(sizes), None if error_rates is None else list(error_rates)
    given = circuit_points.listed(given, sizes, error_rates) if has_circuits else given
    work = []
    for settings in (jobs.Settings(each, seed, is_decoder_given) for each in asked.setups):
        if has_circuits:
            work += circuit_points.circuit_jobs(given, settings)
        else:
            work += jobs.code_jobs(given, sizes, error_rates, noisy_measurements, settings)
    if not work:
        raise ValueError("the sweep has no points")
    if len(set(work)) < len(work):
        raise ValueError("a decoder is given twice")
    names = decoders.names_of(work)
    all_rounds = [asked.rounds_at(job.metadata["d"]) or job.rounds for job in work]

    with (
        ledger.open_ledger(work, out) as book,
        contextlib.closing(on_this_machine(workers, work) if client is None else Cluster(client)) as pool,
        Progress(asked.progress) as line,
    ):
        schedule = collect.collect(book, pool, asked.goal, line)
    points = [
        _point(own := schedule.measured_as(job), book.tally(own), schedule.caveats(job), name, count)
        for job, name, count in zip(work, names, all_rounds, strict=True)
    ]
    result = scaling.fit_families(points, _families(work, names))
    if save_plot is not None:
        save_plot(result)
    return result

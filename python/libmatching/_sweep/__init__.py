"""Monte Carlo sweeps over sizes and error rates."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from libmatching._base import _arguments, _plotting, _shots
from libmatching._base._progress import Progress
from libmatching._base._types import FilePath
from libmatching._decode._decoder import Decoder
from libmatching._experiment import _suppression
from libmatching._experiment._experiment import Setup
from libmatching._experiment._goal import Goal
from libmatching._experiment._result import Origin
from libmatching._model._postselection import PostSelection
from libmatching._sweep.fit.results import SweepPoint, SweepResult

if TYPE_CHECKING:
    from libmatching._sweep.file.contents import Tally
    from libmatching._sweep.points.jobs import Job


def _origin(job: Job, tally: Tally) -> Origin:
    """Points share shots if they have the same seed, or have resumed from the same unseeded run."""
    from libmatching._sweep.file.spans import FIRST_UNSEEDED
    from libmatching._sweep.points import identity

    settings = {key: job.metadata.get(key) for key in ("prior", "postselect", "postselect_observables")}
    noise = [job.metadata[key] for key in ("p", "d", "noisy_measurements")] if "code" in job.metadata else []
    runs = frozenset(span.run if span.run >= FIRST_UNSEEDED else job.seed + span.run for span in tally.coverage.spans)
    return Origin(
        f"sweep:{identity.number_from(job.decoder_name, settings, noise, job.digest):x}", runs, job.setup.max_gap
    )


def _point(job: Job, tally: Tally, caveats: list[str], decoder: str, rounds: int | None) -> SweepPoint:
    from libmatching._sweep.file import replicas, revisions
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


def threshold(
    code: str | tuple[Any, Any] | Callable[..., Any] | Mapping[Any, Any] | list[Any] | None = None,
    sizes: Iterable[int] | None = None,
    error_rates: Iterable[float] | None = None,
    *,
    noisy_measurements: bool = False,
    circuits: Iterable[Any] | Mapping[tuple[int, float], Any] | Callable[[int, float], Any] | None = None,
    precision: float | None = None,
    shots: float | None = None,
    max_errors: float | None = None,
    max_seconds: float | None = None,
    splitting: bool | None = None,
    seed: int | None = None,
    decoder: str | Decoder | Sequence[str | Decoder] | None = None,
    members: int | None = None,
    enable_correlations: bool = False,
    belief_matching: bool = False,
    num_neighbours: int | None = None,
    method: str | None = None,
    postselect: Iterable[int] | None = None,
    postselect_detectors_with_non_zero_4th_coord: bool = False,
    postselect_observables: Iterable[int] | None = None,
    gaps: bool = False,
    max_gap: float | None = None,
    rounds: _suppression.Rounds = None,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    threads: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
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
        precision: Stop each point at this relative standard error, such as 0.1, however low its rate is.
        shots: Sample directly, and stop each point at this many shots.
        max_errors: Sample directly, and stop each point soon after this many logical errors.
        max_seconds: Stop the whole sweep after this time, which its points share, with the results so far.
        splitting: With `precision`: whether to use splitting or direct sampling. By default, the faster at each point.
        seed: With `precision` or `shots` alone, fixes the results, for any workers and across interruptions.
        decoder: `"matching"` (the default), `"correlated"`, `"belief"` or `"ensemble"`; or a `Decoder`, whose
            settings and prior then serve every point; or a list of those, each with its own curves and fit.
        members: For the ensemble, as in `Decoder`.
        enable_correlations: The same as `decoder="correlated"`.
        belief_matching: The same as `decoder="belief"`.
        num_neighbours: Use local matching; see `Matching.decode`.
        method: See `Matching.decode`.
        postselect: Detectors that discard a shot if they fire, at every point.
        postselect_detectors_with_non_zero_4th_coord: Those too, as in sinter.
        postselect_observables: Observables that discard a shot if they are predicted wrongly.
        gaps: Also count by gap, as `estimate` does, in `SweepPoint.estimate` and the file's custom counts.
        max_gap: As in `estimate`.
        rounds: Those in a shot, or a function or a dict from the size to that, where they cannot be counted.
        out: A file to keep results in, in sinter's CSV format. A rerun resumes from it.
        plot: A file to draw the curves in, such as a PDF, SVG or PNG.
        threads: How many cores of this machine to use, each through a process. 0, the default, is all.
        workers: The older name of `threads`.
        client: In place of `threads`: a Dask client, or the address of a Dask scheduler.
        progress: Show a progress bar, in a terminal or a notebook.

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
    workers = _arguments.or_old_name(threads, "threads", {"workers": workers}, "workers")
    if workers is not None and client is not None:
        raise ValueError("give either workers or threads, or a client")
    goal = Goal.of(shots, max_errors, precision, splitting, max_seconds)
    seed = None if seed is None else _arguments.integer(seed, "seed")
    flags = {"enable_correlations": enable_correlations, "belief_matching": belief_matching}
    setup = Setup(max_gap=_shots.wanted_gaps(gaps, max_gap))
    setups = decoders.setups_of(setup, decoder, members, method=method, num_neighbours=num_neighbours, **flags)
    postselection = PostSelection.of(postselect, postselect_detectors_with_non_zero_4th_coord, postselect_observables)
    is_decoder_given = decoder is not None or setups[0].choice != setup.choice
    save_plot = None if plot is None else _plotting.saver(plot)
    sizes, error_rates = None if sizes is None else list(sizes), None if error_rates is None else list(error_rates)
    given = circuit_points.listed(given, sizes, error_rates) if has_circuits else given
    work = []
    for settings in (jobs.Settings(each, seed, postselection, is_decoder_given) for each in setups):
        if has_circuits:
            work += circuit_points.circuit_jobs(given, settings)
        else:
            work += jobs.code_jobs(given, sizes, error_rates, noisy_measurements, settings)
    if not work:
        raise ValueError("the sweep has no points")
    if len(set(work)) < len(work):
        raise ValueError("a decoder is given twice")
    names = decoders.names_of(work)
    all_rounds = [_suppression.rounds_at(rounds, job.metadata["d"]) or job.rounds for job in work]

    with (
        ledger.open_ledger(work, out) as book,
        contextlib.closing(on_this_machine(workers) if client is None else Cluster(client)) as pool,
        Progress(progress) as line,
    ):
        schedule = collect.collect(book, pool, goal, line)
    points = [
        _point(own := schedule.measured_as(job), book.tally(own), schedule.caveats(job), name, count)
        for job, name, count in zip(work, names, all_rounds, strict=True)
    ]
    result = scaling.fit_families(points, _families(work, names))
    if save_plot is not None:
        save_plot(result)
    return result

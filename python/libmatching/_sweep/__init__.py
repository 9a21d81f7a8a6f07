"""Monte Carlo sweeps over sizes and error rates."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from libmatching._base import _arguments, _plotting, _shots
from libmatching._base._progress import Progress
from libmatching._base._types import FilePath
from libmatching._decode._decoder import Decoder
from libmatching._estimating._experiment import Setup
from libmatching._estimating._goal import Goal
from libmatching._model._postselection import PostSelection
from libmatching._sweep.fit.results import SweepPoint, SweepResult

if TYPE_CHECKING:
    from libmatching._estimating._counts import Counts
    from libmatching._sweep.points.jobs import Job


def _point(job: Job, counts: Counts, caveats: list[str]) -> SweepPoint:
    from libmatching._sweep.file import replicas, revisions
    from libmatching._sweep.workers.chunks import BY_STIM

    circuit = job.name if "circuit" in job.metadata else None
    sampler = "stim" if counts.custom.get(BY_STIM) else "libmatching"
    labels = job.metadata["d"], job.metadata["p"]
    size = job.noise.num_observables
    if job.is_split:
        mean = replicas.mean_of(counts).estimate()
        caveats = [*mean.caveats, *replicas.caveats_in(counts)]
        found = mean.rate, mean.relative_error, mean.num_replicas
        return SweepPoint(*labels, 0, 0, counts.seconds, circuit, caveats=tuple(caveats), _replicas=found)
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
    )


def threshold(
    code: str | tuple[Any, Any] | Callable[[int], Any] | Mapping[int, Any] | None = None,
    sizes: Iterable[int] | None = None,
    error_rates: Iterable[float] | None = None,
    *,
    noisy_measurements: bool = False,
    circuits: Iterable[FilePath] | Mapping[tuple[int, float], Any] | None = None,
    precision: float | None = None,
    shots: float | None = None,
    max_errors: float | None = None,
    splitting: bool | None = None,
    seed: int | None = None,
    decoder: str | Decoder | None = None,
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
            or a function or dict from a size to such a pair.
        sizes: The code's sizes. A dict's keys by default.
        error_rates: The probabilities with which each of the code's qubits fails.
        noisy_measurements: Decode `size` rounds, in which all measurements but the last fail as often as qubits.
        circuits: In place of a code: files of Stim circuits or error models, named like `d=5,p=0.001.stim`; or a
            dict from `(size, error_rate)` to a circuit, model or file.
        precision: Stop each point at this relative standard error, such as 0.1, however low its rate is.
        shots: Sample directly, and stop each point at this many shots.
        max_errors: Sample directly, and stop each point soon after this many logical errors.
        splitting: With `precision`: whether to use splitting or direct sampling. By default, the faster at each point.
        seed: With `precision` or `shots` alone, fixes the results, for any workers and across interruptions.
        decoder: `"matching"` (the default), `"correlated"`, `"belief"` or `"ensemble"`; or a `Decoder`, whose
            settings and prior then serve every point.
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
        out: A file to keep results in, in sinter's CSV format. A rerun resumes from it.
        plot: A file to draw the curves in.
        threads: How many cores of this machine to use, each through a process. 0, the default, is all.
        workers: The older name of `threads`.
        client: In place of `threads`: a Dask client, or the address of a Dask scheduler.
        progress: Show progress if standard error is a terminal.

    Example:
        >>> result = libmatching.threshold("repetition", [3], [0.1], shots=100_000, seed=1, threads=1)
        >>> round(result.points[0].logical_error_rate, 2)
        0.03
    """
    # Imported here, so that programs that never sweep do not load multiprocessing.
    from libmatching._sweep.file import ledger
    from libmatching._sweep.fit import families, scaling
    from libmatching._sweep.points import jobs
    from libmatching._sweep.workers import collect
    from libmatching._sweep.workers.cluster import Cluster
    from libmatching._sweep.workers.local import on_this_machine

    if (code is None) == (circuits is None):
        raise ValueError("give either a code or circuits")
    if circuits is not None and (sizes is not None or error_rates is not None or noisy_measurements):
        raise ValueError("sizes, error_rates and noisy_measurements are for a code; circuits have their own")
    workers = _arguments.or_old_name(threads, "threads", {"workers": workers}, "workers")
    if workers is not None and client is not None:
        raise ValueError("give either workers or threads, or a client")
    goal = Goal.of(shots, max_errors, precision, splitting)
    seed = None if seed is None else _arguments.integer(seed, "seed")
    setup = Setup(max_gap=_shots.wanted_gaps(gaps, max_gap)).with_decoder(
        decoder,
        enable_correlations=enable_correlations,
        belief_matching=belief_matching,
        method=method,
        num_neighbours=num_neighbours,
        members=members,
    )
    postselection = PostSelection.of(postselect, postselect_detectors_with_non_zero_4th_coord, postselect_observables)
    settings = jobs.Settings(setup, seed, postselection)
    save_plot = None if plot is None else _plotting.saver(plot)
    if circuits is None:
        work = jobs.code_jobs(code, sizes, error_rates, noisy_measurements, settings)
    else:
        work = jobs.circuit_jobs(circuits, settings)
    if not work:
        raise ValueError("the sweep has no points")

    with (
        ledger.open_ledger(work, out) as book,
        contextlib.closing(on_this_machine(workers) if client is None else Cluster(client)) as pool,
        Progress(progress) as line,
    ):
        schedule = collect.collect(book, pool, goal, line)
    points = [_point(own := schedule.measured_as(job), book.counts(own), schedule.caveats(job)) for job in work]
    result = scaling.fit_families(points, families.families_of(work))
    if save_plot is not None:
        save_plot(result)
    return result

"""How speed and memory scale with threads, workers, rounds, graph size and time. Memory figures need Linux."""

import functools
import importlib
import multiprocessing
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import stim
import workloads
from parts import run_parts
from timing import compare, duration, print_table, seconds
from workloads import PACKED

import libmatching


def threads(_):
    """The control is two callers, each with a decoder and half of the shots of its own."""

    def row(distance, p, count):
        workload = workloads.surface(distance, p)
        sampler = libmatching.Sampler(workloads.surface_circuit(distance, p))
        shared, *own = decoders = [workload.load(libmatching) for _ in range(3)]
        for matching in decoders:
            workload.decode(matching, sampler.sample(2 * count, bit_packed=True)[0], threads=2)
        with ThreadPoolExecutor(2) as pool:
            ways = [
                lambda shots: workload.decode(shared, shots),
                lambda shots: workload.decode(shared, shots, threads=2),
                lambda shots: list(pool.map(workload.decode, own, np.split(shots, 2))),
            ]
            times = np.zeros((21, 3))
            for index, each in enumerate(times):
                for way in np.roll(range(3), index):
                    each[way] = seconds(ways[way], sampler.sample(count, bit_packed=True)[0])
        one, two, control = times.T
        return (
            workload.name,
            f"{np.median(one / two):.2f}",
            f"{np.median(one / control):.2f}",
            f"{np.median(control / two):.0%}",
        )

    print_table(
        ["Workload", "Two threads against one", "The control", "Share of the control"],
        [row(5, 0.001, 3_000_000), row(11, 0.005, 20_000), row(17, 0.001, 50_000), row(25, 0.001, 16_000)],
    )


def workers(_):
    def row(name, **sweep):
        two, one = (lambda _, n=n: libmatching.threshold(workers=n, progress=False, **sweep) for n in (2, 1))
        return name, f"{compare(two, one, lambda: None, rounds=3).ratio:.2f}"

    circuits = {(d, p): workloads.surface_circuit(d, p) for d in (5, 7) for p in (0.002, 0.004)}
    rows = [
        row("toric code", code="toric", sizes=[16, 24], error_rates=[0.09, 0.1], shots=30_000),
        row("surface code circuits", circuits=circuits, shots=20_000_000),
    ]
    print_table(["Sweep", "Two workers against one"], rows)


def rounds(_):
    def row(p, count):
        long, short = (workloads.surface(25, p, rounds=r) for r in (250, 25))
        matchings = long.load(libmatching), short.load(libmatching)

        def new_input():
            return long.sample(count), short.sample(10 * count)

        for _ in range(50):
            for matching, shots in zip(matchings, new_input(), strict=True):
                matching.decode_batch(shots, **PACKED)
        defects = [int(np.unpackbits(shots).sum()) for shots in new_input()]
        result = compare(*(lambda given, i=i: matchings[i].decode_batch(given[i], **PACKED) for i in (0, 1)), new_input)
        growth = defects[1] / defects[0] / result.ratio
        return f"{100 * p:g}%", duration(result.peer / defects[1]), duration(result.ours / defects[0]), f"{growth:.2f}"

    print_table(["p", "Per defect, 25 rounds", "250 rounds", "Growth"], [row(0.001, 200), row(0.005, 20)])


def tenfold(_):
    """Jobs in which one part of a shot could make all the rest slower."""

    def ensemble(distance, p, num_rounds):
        circuit = workloads.surface_circuit(distance, p, num_rounds)
        return libmatching.EnsembleMatching(circuit).decode_batch, libmatching.Sampler(circuit)

    def gaps(count):
        chain = "error(0.05) D{0} L{2}\nerror(0.05) D{0} D{1}\nerror(0.05) D{1}"
        model = stim.DetectorErrorModel("\n".join(chain.format(2 * k, 2 * k + 1, k) for k in range(count)))
        return functools.partial(libmatching.Matching(model).decode_batch, return_gaps=True), libmatching.Sampler(model)

    def row(name, load, size, shots):
        (small, small_sampler), (large, large_sampler) = load(size), load(10 * size)
        result = compare(
            lambda given: small(given[0]),
            lambda given: large(given[1]),
            lambda: (small_sampler.sample(shots)[0], large_sampler.sample(shots)[0]),
            shots,
        )
        return name.format(size), duration(result.ours), duration(result.peer), f"{result.ratio:.1f}"

    rows = [
        row(f"Ensemble, d={d}, p={100 * p:g}%, {{}} rounds", functools.partial(ensemble, d, p), size, shots)
        for d, p, size, shots in [(3, 0.001, 30, 4000), (3, 0.001, 300, 400), (5, 0.002, 100, 200), (7, 0.004, 50, 20)]
    ]
    rows.append(row("Gaps of {} separate chains", gaps, 600, 200))
    print_table(["Job", "Per shot", "At ten times the size", "Ratio"], rows)


def _peak_mebibytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) // 1024


def _decode_files(package, folder, batches):
    """In a process of its own: the peak memory after a tenth of the batches and after all, and the last's time."""
    matching = importlib.import_module(package).Matching.from_detector_error_model_file(str(folder / "model.dem"))
    peaks = []
    for index in range(batches):
        shots = np.load(folder / f"{index}.npy")
        took = seconds(lambda shots: matching.decode_batch(shots, **PACKED), shots)
        peaks.append(_peak_mebibytes())
    return peaks[batches // 10], peaks[-1], took / len(shots)


def memory(_):
    def row(distance, num_rounds, p, count, batches):
        circuit = workloads.surface_circuit(distance, p, num_rounds)
        sampler, results = circuit.compile_detector_sampler(), []
        with tempfile.TemporaryDirectory() as name:
            workloads.model_of(circuit).to_file(Path(name, "model.dem"))
            for index in range(batches):
                np.save(Path(name, f"{index}.npy"), sampler.sample(count, bit_packed=True))
            for package, used in ("libmatching", batches), ("pymatching", 3):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    results.append(process.submit(_decode_files, package, Path(name), used).result())
        (early, peak, ours), (_, peer_peak, peer) = results
        workload = f"d={distance}, {num_rounds} rounds, p={100 * p:g}%"
        return (
            workload,
            f"{circuit.num_detectors:,}",
            f"{count * batches:,}",
            early,
            peak,
            peer_peak,
            duration(ours),
            duration(peer),
        )

    header = [
        "Workload",
        "Detectors",
        "Shots",
        "MiB after a tenth",
        "MiB at the end",
        "PyMatching's MiB",
        "Per shot",
        "PyMatching's",
    ]
    print_table(
        header,
        (row(*each) for each in [(25, 25, 0.005, 1000, 100), (25, 250, 0.001, 200, 100), (25, 1603, 0.001, 20, 20)]),
    )


if __name__ == "__main__":
    run_parts(__doc__, [threads, workers, rounds, tenfold, memory])

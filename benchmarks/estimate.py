"""The whole job of counting logical errors, beside Stim's circuit sampler with PyMatching."""

import argparse
import contextlib
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import types
from pathlib import Path

import pymatching
import sinter
import stim
import workloads
from parts import run_parts
from plots import panels
from timing import duration, print_table, seconds
from workloads import PACKED

import libmatching

DISTANCES = (5, 11, 17, 25)
BATCH_SIZES = (256, 1024, 4096, 16384, 65536)


class Peer:
    """Stim and PyMatching, at the batch size that a short trial finds fastest."""

    def __init__(self, circuit, correlated):
        start = time.perf_counter()
        self._correlated, self._sampler = correlated, circuit.compile_detector_sampler()
        self._matching = pymatching.Matching(workloads.model_of(circuit), enable_correlations=correlated)
        self._count(1)
        self.loading = time.perf_counter() - start
        sample = lambda size: self._sampler.sample(size, separate_observables=True, bit_packed=True)  # noqa: E731
        times = {}
        for size in BATCH_SIZES:
            times[size] = min(seconds(sample, size) for _ in range(2)) / size
            if times[size] * size > 0.1:
                break
        self._size = min(times, key=times.get)

    def _count(self, size):
        shots, actual = self._sampler.sample(size, separate_observables=True, bit_packed=True)
        predicted = self._matching.decode_batch(shots, enable_correlations=self._correlated, **PACKED)
        return (predicted != actual).any(axis=1).sum()

    @contextlib.contextmanager
    def taking_turns(self):
        """Interrupts the block every 0.4 s, to run for a tenth of a second. Yields its shots and seconds so far."""
        totals = types.SimpleNamespace(shots=0, seconds=0.0)

        def take_turn(*_):
            start = time.perf_counter()
            while time.perf_counter() - start < 0.1:
                self._count(self._size)
                totals.shots += self._size
            totals.seconds += time.perf_counter() - start
            signal.setitimer(signal.ITIMER_REAL, 0.4)

        signal.signal(signal.SIGALRM, take_turn)
        signal.setitimer(signal.ITIMER_REAL, 0.4)
        yield totals
        signal.setitimer(signal.ITIMER_REAL, 0)


def measure(name, circuit, arguments, correlated=False):
    """Our run is timed whole, less the peer's turns. The peer's is its loading, plus as many shots at its pace."""
    options = {"threads": 1, "decoder": "correlated" if correlated else "matching", "progress": False}
    peer, shots = Peer(circuit, correlated), 1000
    loading = libmatching.estimate(circuit, shots=1, **options).seconds
    while (took := libmatching.estimate(circuit, shots=shots, **options).seconds - loading) < max(0.2, loading / 2):
        shots *= 6
    while True:
        shots = int(shots * 1.4 * arguments.seconds / took)
        with peer.taking_turns() as turns:
            took = libmatching.estimate(circuit, shots=shots, **options).seconds - turns.seconds
        if took >= arguments.seconds:
            theirs = peer.loading + shots * turns.seconds / turns.shots
            return name, duration(took / shots), duration(theirs / shots), theirs / took


def report(rows):
    ratios = []

    def formatted():
        for *cells, ratio in rows:
            ratios.append(ratio)
            yield *cells, f"**{ratio:,.{int(ratio < 100)}f}**"

    print_table(["Workload", "libmatching", "Stim and PyMatching", "Ratio"], formatted())
    return ratios


def _surfaces(arguments, rates, correlated=False):
    for p in rates:
        for d in arguments.distances:
            yield measure(f"surface d={d} p={100 * p:g}%", workloads.surface_circuit(d, p), arguments, correlated)


def surface_codes(arguments):
    report(_surfaces(arguments, [0.0001, 0.001, 0.005]))


def correlated(arguments):
    report(_surfaces(arguments, [0.001], correlated=True))


def other_circuits(arguments):
    circuits = {path.stem: stim.Circuit.from_file(path) for path in sorted(arguments.data.glob("circuits/*.stim"))}
    exact = {name: each for name, each in circuits.items() if libmatching.Sampler(each).sampler == "libmatching"}
    ratios = report(measure(name, circuit, arguments) for name, circuit in exact.items())
    print(f"Geometric mean: {statistics.geometric_mean(ratios):.1f}. No exact model:", *circuits - exact.keys(), "\n")


def sinter_collect(_):
    """The whole command, with one process."""

    def seconds_a_shot(folder, decoder, shots):
        line = f"collect --circuits circuit.stim --processes 1 --quiet --max_shots {shots} --decoders {decoder}"
        line += f" --custom_decoders_module_function libmatching:sinter_samplers --save_resume_filepath {decoder}.csv"
        took = seconds(
            lambda: subprocess.run([Path(sys.executable).with_name("sinter"), *line.split()], cwd=folder, check=True)
        )
        (stats,) = sinter.read_stats_from_csv_files(Path(folder, f"{decoder}.csv"))
        return took / stats.shots

    with tempfile.TemporaryDirectory() as folder:
        workloads.surface_circuit(11, 0.001).to_file(Path(folder, "circuit.stim"))
        ours, theirs = (seconds_a_shot(folder, *each) for each in [("libmatching", 10**7), ("pymatching", 10**6)])
    report([("`sinter collect`, d=11 p=0.1%", duration(ours), duration(theirs), theirs / ours)])


def error_rates(arguments):
    results = {}

    def rows():
        for d in 3, 5, 7, 9, 11:
            errors = 1000 if d < 9 else 100 if d < 11 else 30
            result = results[d] = libmatching.estimate(workloads.surface_circuit(d, 0.001), max_errors=errors)
            interval = "{:.2e} to {:.2e}".format(*result.interval())
            yield (
                d,
                f"{result.shots:,}",
                result.errors,
                f"{result.logical_error_rate:.2e}",
                interval,
                duration(result.seconds),
            )

    print_table(["d", "Shots", "Errors", "Logical error rate", "95% interval", "Time"], rows())
    with panels(arguments.out / "error_rates.png") as (ax,):
        rates = [result.logical_error_rate for result in results.values()]
        bars = [[abs(end - result.logical_error_rate) for end in result.interval()] for result in results.values()]
        ax.errorbar(list(results), rates, list(zip(*bars, strict=True)), marker="o", capsize=3)
        ax.set(xlabel="distance", ylabel="logical error rate", yscale="log", xticks=list(results))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, default=Path("data"), help="a folder with circuits/")
    parser.add_argument("--seconds", type=float, default=5, help="the least that our runs take; default: %(default)s")
    parser.add_argument("--distances", type=int, nargs="+", default=DISTANCES)
    run_parts(__doc__, [surface_codes, correlated, other_circuits, sinter_collect, error_rates], parser)

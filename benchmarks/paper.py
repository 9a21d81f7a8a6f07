"""Redraw the results of the PyMatching paper: tables on standard output, and plots in a folder."""

import argparse
import math
from pathlib import Path

import networkx as nx
import numpy as np
from parts import run_parts
from plots import panels
from timing import duration, print_table, seconds
from workloads import RNG, syndromes

import libmatching
from libmatching import codes


class Toric:
    """A toric code's decoder and its noise, with `size` noisy rounds if it has three dimensions."""

    def __init__(self, size, p, dimensions):
        self.code = codes.with_noisy_rounds(codes.toric_code(size), size if dimensions == 3 else 1)
        self.matching = libmatching.Matching.from_check_matrix(self.code.checks, faults_matrix=self.code.logicals)
        self.p, self.name = p, f"{dimensions}D, L = {size}, p = {p}"

    def sample(self, count):
        errors = RNG.random((count, self.code.checks.shape[1]), dtype=np.float32) < self.p
        return syndromes(self.code.checks, errors), syndromes(self.code.logicals, errors)

    def decode(self, shots, m):
        return self.matching.decode_batch(shots, num_neighbours=m, return_weights=True, threads=0)

    def time(self, budget, **options):
        """Seconds a shot on one thread, after a warm-up, with the standard error over five batches."""
        first = seconds(lambda shots: self.matching.decode_batch(shots, **options), self.sample(1)[0])
        count = 1 if first > budget else 4
        while (took := self._batch_time(count, options) * count) < budget / 10 and count < 4000:
            count = min(4 * count, math.ceil(count * budget / 5 / took))
        return _mean([self._batch_time(count, options) for _ in range(5)])

    def _batch_time(self, count, options):
        return seconds(lambda shots: self.matching.decode_batch(shots, **options), self.sample(count)[0]) / count


def _mean(values):
    return np.mean(values), np.std(values, ddof=1) / math.sqrt(len(values))


def _share(count, shots):
    return count / shots, math.sqrt(max(count, 1) * (1 - count / shots)) / shots


def approximation_error(arguments):
    """How often local matching is heavier than exact matching."""
    full, out = arguments.setting == "full", arguments.out
    rows = []
    with panels(out / "paper_approximation.png", width=5.5) as (ax,):
        for p, dimensions, most in [
            (0.06, 2, 60_000),
            (0.1, 2, 60_000),
            (0.02, 3, 4_000),
            (0.029, 3, 10_000),
        ]:
            toric, curve = Toric(20, p, dimensions), []
            for m in (4, 6, 8, 10, 12) if dimensions == 2 else (4, 8, 12, 16, 20):
                shots = heavier = 0
                while heavier < 50 and shots < (most if full else most // 100):
                    batch = toric.sample(500 if full else 40)[0]
                    heavier += int((toric.decode(batch, m)[1] > toric.decode(batch, None)[1]).sum())
                    shots += len(batch)
                rate, error = _share(heavier, shots)
                rows.append(
                    (
                        toric.name,
                        m,
                        f"{heavier} of {shots:,}",
                        f"{rate:.2g} ± {error:.1g}" if heavier else "none seen",
                    )
                )
                curve += [(m, rate, error)] if heavier else []
            ax.errorbar(*np.reshape(curve, (-1, 3)).T, marker="o", capsize=2, label=toric.name)
        ax.plot(20, 1e-3, "k*", label="paper: 3D near threshold")
        ax.set(xlabel="neighbours, m", ylabel="approximation error", yscale="log", xticks=range(4, 21, 4))
        ax.legend(fontsize=8)
    print_table(["Graph", "m", "Heavier than exact", "Approximation error"], rows)


def logical_error_rate(arguments):
    """Local and exact matching on the same shots."""
    full, out = arguments.setting == "full", arguments.out
    neighbours, rows = [4, 6, 8, 12, 16, 20, 30], []
    with panels(out / "paper_error_rate.png", 2) as axes:
        for ax, (toric, count) in zip(axes, [(Toric(60, 0.1, 2), 4000), (Toric(20, 0.029, 3), 2500)], strict=True):
            shots, actual = toric.sample(count if full else 60)
            rates = [
                _share(int((toric.decode(shots, m)[0] != actual).any(axis=1).sum()), len(shots))
                for m in [*neighbours, None]
            ]
            rows.append(
                [
                    f"{toric.name}; {len(shots):,} shots",
                    *(f"{rate:.3f} ± {error:.3f}" for rate, error in rates),
                ]
            )
            (exact, error) = rates.pop()
            ax.axhspan(exact - error, exact + error, color="0.85", label="exact")
            ax.errorbar(neighbours, *zip(*rates, strict=True), marker="o", capsize=2, label="local")
            ax.set(xlabel="neighbours, m", ylabel="logical error rate", title=toric.name)
            ax.legend()
    columns = list(zip(["m", *neighbours, "exact"], *rows, strict=True))
    print_table(columns[0], columns[1:])


def _networkx_time(toric):
    """Exact matching as one would write it with NetworkX, with the distances found beforehand."""
    distances = dict(nx.all_pairs_shortest_path_length(toric.matching.to_networkx()))

    def decode(shot):
        defects = np.flatnonzero(shot).tolist()
        complete = nx.Graph()
        complete.add_weighted_edges_from((u, v, -distances[u][v]) for u in defects for v in defects if u < v)
        return nx.max_weight_matching(complete, maxcardinality=True)

    return _mean([seconds(decode, shot) for shot in toric.sample(5)[0]])


def time_against_size(arguments):
    full, out = arguments.setting == "full", arguments.out
    budget = 1.0 if full else 0.05
    local, exact = (
        ("local, m = 20", lambda t: t.time(budget, num_neighbours=20)),
        ("exact (default)", lambda t: t.time(budget)),
    )
    all_pairs = "all-pairs", lambda t: t.time(budget, method="all-pairs")
    sizes_2d, sizes_3d = ([20, 30, 40, 60, 80, 120], [6, 8, 12, 16, 20]) if full else ([12, 16, 20], [4, 6, 8])
    setups = [
        (2, sizes_2d, [("NetworkX", _networkx_time), local, exact]),
        (3, sizes_3d, [all_pairs, local, exact]),
    ]
    with panels(out / "paper_time_size.png", 2) as axes:
        for ax, (dimensions, sizes, decoders) in zip(axes, setups, strict=True):
            curves = {name: {} for name, _ in decoders}
            for size in sizes:
                toric = Toric(size, 0.05, dimensions)
                for name, measure in decoders:
                    if name != "NetworkX" or size <= 40:
                        curves[name][size] = measure(toric)
            exponents = []
            for name, curve in curves.items():
                times, errors = zip(*curve.values(), strict=True)
                (slope, _), covariance = np.polyfit(np.log(list(curve)), np.log(times), 1, cov=True)
                exponents.append(f"{slope:.2f} ± {math.sqrt(covariance[0, 0]):.2f}")
                ax.errorbar(list(curve), times, errors, marker="o", capsize=2, label=f"{name}: $L^{{{slope:.1f}}}$")
            ax.set(
                xlabel="L",
                ylabel="seconds per shot",
                xscale="log",
                yscale="log",
                title=f"{dimensions}D, p = 0.05",
            )
            ax.set_xticks(sizes, map(str, sizes))
            ax.set_xticks([], minor=True)
            ax.legend(fontsize=8)
            rows = [
                [size, *(_with_error(*curve[size]) if size in curve else "" for curve in curves.values())]
                for size in sizes
            ]
            print_table([f"L ({dimensions}D)", *curves], [*rows, ["exponent", *exponents]])


def _with_error(time, error):
    return f"{duration(time)} ± {error / time:.0%}"


def time_against_neighbours(arguments):
    full, out = arguments.setting == "full", arguments.out
    neighbours, columns = [10, 20, 40, 60, 80], []
    rates = [0.01, 0.02, 0.029]
    with panels(out / "paper_time_neighbours.png") as (ax,):
        for p in rates:
            toric = Toric(20 if full else 8, p, 3)
            times = [toric.time(0.5 if full else 0.02, num_neighbours=m) for m in neighbours]
            ax.errorbar(neighbours, *zip(*times, strict=True), marker="o", capsize=2, label=toric.name)
            columns.append([_with_error(*time) for time in [*times, toric.time(0.5 if full else 0.02)]])
        ax.set(xlabel="neighbours, m", ylabel="seconds per shot", ylim=0)
        ax.legend(fontsize=8)
    print_table(["m", *(f"p = {p}" for p in rates)], zip([*neighbours, "exact"], *columns, strict=True))


def _sweep(name, sizes, rates, shots, **options):
    """Sweeps resume from their files in the build folder."""
    folder = Path(__file__).parent.parent / "build" / "sweeps"
    folder.mkdir(parents=True, exist_ok=True)
    result = libmatching.threshold("toric", sizes, rates, shots=shots, seed=1, out=folder / f"{name}.csv", **options)
    return result, (
        name,
        ", ".join(map(str, sizes)),
        f"{len(rates)} of {shots:,}",
        result.summary.removeprefix("Threshold: ").replace("+-", "±"),
    )


_THRESHOLD_HEADER = ["Sweep", "Sizes", "Error rates and shots", "Threshold"]


def thresholds(arguments):
    full, out = arguments.setting == "full", arguments.out
    sizes_2d, sizes_3d = ([24, 28, 32, 36],) * 2 if full else ([8, 12, 16], [6, 8, 10])
    sweeps = [
        _sweep("perfect", sizes_2d, [0.099, 0.101, 0.103, 0.105, 0.107], 250_000 if full else 20_000),
        _sweep(
            "noisy",
            sizes_3d,
            [0.028, 0.0286, 0.0292, 0.0298, 0.0304],
            40_000 if full else 10_000,
            noisy_measurements=True,
        ),
    ]
    with panels(out / "paper_thresholds.png", 2) as axes:
        for ax, (result, row) in zip(axes, sweeps, strict=True):
            result.plot(ax)
            ax.set_title(f"{row[0]} measurements")
            ax.locator_params(axis="x", nbins=5)
    print_table(_THRESHOLD_HEADER, [row for _, row in sweeps])


def threshold_against_neighbours(arguments):
    full, out = arguments.setting == "full", arguments.out
    sizes, rates, shots = (
        [12, 18, 24] if full else [6, 10, 14],
        [0.095, 0.1, 0.105, 0.11],
        12_000 if full else 2_000,
    )
    local = {m: _sweep(f"local-{m}", sizes, rates, shots, num_neighbours=m) for m in (4, 6, 8, 12, 20)}
    exact, exact_row = _sweep("exact", sizes, rates, 10 * shots)
    with panels(out / "paper_threshold_neighbours.png") as (ax,):
        fitted = [(m, r.threshold, r.threshold_error) for m, (r, _) in local.items() if r.threshold is not None]
        ax.errorbar(*np.reshape(fitted, (-1, 3)).T, marker="o", capsize=2, label="local")
        if exact.threshold is not None:
            ax.axhspan(
                exact.threshold - exact.threshold_error,
                exact.threshold + exact.threshold_error,
                color="0.85",
                label="exact",
            )
        ax.axhline(0.10321, color="0.3", linestyle="--", label="paper, L = 24 to 36")
        ax.set(xlabel="neighbours, m", ylabel="threshold", xticks=list(local))
        ax.legend(fontsize=7, loc="lower right")
    print_table(_THRESHOLD_HEADER, [*(row for _, row in local.values()), exact_row])


PARTS = [
    approximation_error,
    logical_error_rate,
    time_against_size,
    time_against_neighbours,
    thresholds,
    threshold_against_neighbours,
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("setting", choices=["quick", "full"])
    run_parts(__doc__, PARTS, parser)

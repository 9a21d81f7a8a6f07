"""Deep rates with post-selection and cuts: against published counts, Stim's shots and exact sums; coverage; speed."""

import argparse
import gzip
import resource
import statistics
import time
import warnings
from pathlib import Path

import numpy as np
import stim
from kept_rates import ExactRates, flagged_ladder, model_of, random_errors, stims_counts
from known_rates import memory
from parts import run_parts
from plots import panels
from timing import print_table

import libmatching

# From Gidney, Shutty and Jones (arXiv 2409.17595), of 10^12 shots. By cut: the errors, and the share kept.
PUBLISHED_INJECTION = 50, 0.143962902536
PUBLISHED = {
    0: (27_230_581, 0.05186),
    40: (605_989, 0.05093),
    60: (41_088, 0.0474),
    80: (3_044, 0.03382),
    90: (789, 0.02401),
    100: (26, 0.01369),
    110: (6, 0.00761),
}


def split(model, **options):
    return libmatching.estimate(model, **{"precision": 0.1, "splitting": True, "progress": False, **options})


def shown(rate, error):
    return f"{rate:.3g} ± {error:.1%}"


def ours(result):
    return shown(result.logical_error_rate, result.relative_error) + " (with a caveat)" * bool(result.caveats)


def injection(data):
    circuit = stim.Circuit.from_file(data / "cultivation" / "inject_d5.stim")
    return circuit, {"postselect": range(circuit.num_detectors)}


def end_to_end(data):
    folder = data / "cultivation"
    listed = (folder / "end_to_end_d5.postselected.txt").read_text().replace(",", " ").split()
    prior = stim.DetectorErrorModel(gzip.decompress((folder / "end_to_end_d5.prior.dem.gz").read_bytes()).decode())
    return stim.Circuit.from_file(folder / "end_to_end_d5.stim"), {"postselect": list(map(int, listed)), "prior": prior}


def published(arguments):
    def row(name, result, errors, share):
        theirs = shown(errors / share / 1e12, errors**-0.5)
        return [name, theirs, ours(result), f"{share:.4g}", f"{result.share_kept:.4g}"]

    circuit, options = injection(arguments.data)
    rows = [row("Injection", split(circuit, precision=0.01, seed=1, **options), *PUBLISHED_INJECTION)]
    circuit, options = end_to_end(arguments.data)
    result = split(circuit, cut=110, precision=0.06, seed=1, **options)
    # The published gaps were rounded to the nearest decibel, so each cut is half a decibel below ours.
    rows += [row(f"End to end, {cut} dB", result.cut(cut), *counts) for cut, counts in PUBLISHED.items()]
    print_table(["Circuit and cut", "Published", "libmatching", "Share kept, published", "libmatching"], rows)
    print(f"The end-to-end run took {result.seconds:.0f} s.\n")
    with panels(arguments.out / "cultivation.png", height=4.2, width=6) as (ax,):
        result.plot(ax, "libmatching, one run")
        errors, shares = np.transpose(list(PUBLISHED.values()))
        rates = errors / shares / 1e12
        style = {"fmt": "s", "color": "#D55E00", "mfc": "none", "markersize": 7}
        ax.errorbar(shares, rates, 1.96 * rates / np.sqrt(errors), label="published, of 10¹² shots", **style)
        ax.legend(frameon=False)


def own_graph(arguments):
    """From the circuit and its post-selected detectors alone, at the shares that the paper keeps at 80 and 100 dB."""
    circuit, options = end_to_end(arguments.data)
    rows = []
    for kind in arguments.kinds:
        decoder = libmatching.Decoder(circuit, kind, postselect=options["postselect"])
        sampled = libmatching.estimate(circuit, decoder=decoder, gaps=True, shots=4e5, seed=1, progress=False)
        cuts = {
            theirs: max(gap for gap, _, _ in sampled.by_gap if sampled.cut(gap).share_kept >= PUBLISHED[theirs][1])
            for theirs in (80, 100)
        }
        result = split(circuit, decoder=decoder, cut=cuts[100], precision=0.15, seed=1)
        for theirs, cut in cuts.items():
            own, (errors, share) = result.cut(cut), PUBLISHED[theirs]
            ratio = own.logical_error_rate / (errors / share / 1e12)
            rows.append([kind, cut, f"{own.share_kept:.3g}", ours(own), share, f"{ratio:.2f}"])
        print(f"With {kind}, the run took {result.seconds:.0f} s.\n")
    print_table(["Decoder", "Cut, dB", "Share kept", "Rate", "The paper's share", "Over the paper's rate"], rows)


def stims_shots(arguments):
    cultivation = stim.Circuit.from_file(arguments.data / "hyperedges" / "cultivation_d3_to_d7.stim")
    flags = [d for d, at in cultivation.get_detector_coordinates().items() if len(at) <= 4 or at[4] in (-9, 0, 4)]
    surgery = stim.Circuit.from_file(arguments.data / "circuits" / "lattice_surgery_cnot.stim")
    cases = {
        "Cultivation, d = 3 to 7": (cultivation, {"postselect": flags}),
        "The same, cut at 30 dB": (cultivation, {"postselect": flags, "cut": 30}),
        "Memory, d = 3, p = 1%, all post-selected": (memory(3, 0.01), {"postselect": range(24)}),
        "Memory, d = 5, p = 0.2%, 6 post-selected": (memory(5, 0.002), {"postselect": range(48, 54)}),
        "Memory, d = 5, p = 0.3%, cut at 20 dB": (memory(5, 0.003), {"cut": 20}),
        "The same, correlated": (memory(5, 0.003), {"cut": 20, "decoder": "correlated"}),
        "Lattice surgery, cut at 20 dB": (surgery, {"cut": 20}),
    }
    rows = []
    for name, (circuit, options) in cases.items():
        rate, share, error = stims_counts(circuit, 400, **options)
        result = split(circuit, precision=0.04, seed=1, **options)
        rows.append([name, shown(rate, error), ours(result), f"{share:.4g}", f"{result.share_kept:.4g}"])
    print_table(["Experiment", "Stim's shots", "libmatching", "Share kept, Stim's", "libmatching"], rows)


def coverage(arguments):
    def exact(model, cut=None, **options):
        return model, {"cut": cut, **options}, ExactRates(model, gaps=cut is not None, **options)(cut or 0)[0]

    small = memory(3, 0.0003, rounds=2).detector_error_model(decompose_errors=True)
    noisy = model_of(random_errors(np.random.default_rng(0), 10, 14, 0.15, widest=2), 10)
    ladder, of_ladder = flagged_ladder(1, 7, 2, 0.001, 3)
    circuit, options = injection(arguments.data)
    cases = {
        "Random graph, p up to 15%, 7 of 10 post-selected": exact(noisy, postselect=range(7)),
        "Memory, d = 3, p = 0.03%, all post-selected": exact(small, postselect=range(16)),
        "The same, cut at 50 dB in their place": exact(small, 50),
        "Repetition code with flags, cut at 140 dB": exact(ladder, 140, **of_ladder),
        "Injection, to 3%": (
            circuit,
            {**options, "precision": 0.03},
            split(circuit, precision=0.003, seed=10**6, **options).logical_error_rate,
        ),
    }
    rows = []
    for name, (model, options, truth) in cases.items():
        runs = [split(model, seed=seed, **options) for seed in range(arguments.seeds)]
        mean = statistics.mean(each.logical_error_rate for each in runs) / truth
        held = statistics.fmean(low <= truth <= high for low, high in (each.interval() for each in runs))
        rows.append([name, f"{truth:.3g}", f"{mean:.3f}", f"{held:.1%}", sum(bool(each.caveats) for each in runs)])
    print_table(["Model", "Truth", "Mean over truth", "Intervals that hold it", "Runs with a caveat"], rows)


def speed(arguments):
    def seconds(action, *positional, **options):
        began = time.perf_counter()
        action(*positional, **options)
        return time.perf_counter() - began

    def stims(circuit):
        sampler = circuit.compile_detector_sampler()
        for _ in range(30):
            sampler.sample(100_000, bit_packed=True, separate_observables=True)

    rows = []
    for seed in range(arguments.runs):
        circuit, options = injection(arguments.data)
        own = split(circuit, precision=0.03, splitting=None, seed=seed, threads=1, **options)
        rows.append(["Injection, to 3%", ours(own), own.seconds, seconds(stims, circuit)])
        circuit, options = end_to_end(arguments.data)
        own = split(circuit, cut=100, splitting=None, seed=seed, threads=1, **options)
        direct = seconds(libmatching.estimate, circuit, gaps=True, shots=2e6, threads=1, progress=False, **options)
        rows.append(["End to end at 100 dB, to 10%", ours(own), own.seconds, 5 * direct])
    table = [[*row[:2], f"{row[2]:.3g}", f"{row[3]:.3g}", f"{row[2] / row[3]:.2f}"] for row in sorted(rows)]
    print_table(["Experiment", "Rate", "Seconds", "Seconds of plain shots", "Ratio"], table)


def scaling(_):
    rows = []
    for distance, rounds in (3, 30), (3, 300), (5, 5), (5, 50), (7, 7):
        circuit = memory(distance, rounds=rounds)
        result = split(circuit, postselect=range(circuit.num_detectors), seed=1, threads=1)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        rows.append([distance, rounds, circuit.num_detectors, ours(result), f"{result.seconds:.3g}", megabytes])
    print_table(["d", "Rounds", "Post-selected detectors", "Rate", "Seconds", "Peak memory so far, MB"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # They are caveats too.
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, required=True, help="with cultivation/, hyperedges/ and circuits/")
    parser.add_argument("--seeds", type=int, default=200, help="for coverage")
    parser.add_argument("--runs", type=int, default=3, help="for speed")
    parser.add_argument("--kinds", nargs="+", default=["matching", "correlated"], help="for own_graph")
    run_parts(__doc__, [published, own_graph, stims_shots, coverage, speed, scaling], parser)

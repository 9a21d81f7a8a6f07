"""Splitting: against exact sums and direct sampling, its coverage, weak spots, and its speed."""

import argparse
import concurrent.futures
import contextlib
import functools
import io
import pickle
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import known_rates
import numpy as np
import planted
import rare_failures
import stim
from known_rates import Case, memory
from parts import run_parts
from plots import panels
from timing import print_table
from workloads import PACKED

import libmatching
from libmatching import codes

KINDS = ("matching", "correlated", "belief", "ensemble")


def split(case, precision=0.1, **options):
    return libmatching.estimate(case.model, prior=case.prior, precision=precision, splitting=True, **options)


def count(case, errors, **options):
    return libmatching.estimate(case.model, prior=case.prior, max_errors=errors, **options)


def shown(result):
    return f"{result.logical_error_rate:.3g} ± {result.relative_error:.1%}" + " (with a caveat)" * bool(result.caveats)


def toric(size, p):
    checks, logicals = codes.with_noisy_rounds(codes.toric_code(size), size)
    return Case(libmatching.ErrorModel.from_matrices(checks, logicals, [p] * checks.shape[1]))


def scaled(model, factor):
    """A circuit's or a fitted model, with all its probabilities multiplied."""
    if isinstance(model, stim.Circuit):
        model = model.detector_error_model(decompose_errors=True)
    result = stim.DetectorErrorModel()
    for each in model.flattened():
        if each.type == "error":
            result.append("error", each.args_copy()[0] * factor, each.targets_copy())
        else:
            result.append(each)
    return Case(result)


def public_cases(data):
    if data is None:
        return
    for name, factor in [
        ("honeycomb_sd6", 0.4),
        ("honeycomb_si1000", 0.2),
        ("heavy_hex_d9", 0.2),
        ("lattice_surgery_cnot", 0.05),
        ("hyperbolic_floquet_n400", 1),
    ]:
        yield (
            f"{name}, noise times {factor}",
            scaled(stim.Circuit.from_file(data / "circuits" / f"{name}.stim"), factor),
        )
    fitted = stim.DetectorErrorModel.from_file(data / "sycamore" / "d5_r05" / "pij_from_even_for_odd.dem")
    yield "Sycamore d5_r05 as fitted, noise times 0.03", scaled(fitted, 0.03)


def exact_sums(_):
    cases = [(d, known_rates.repetition(d, p)) for d, p in [(5, 1e-3), (21, 0.03), (15, 1e-3), (7, 1e-8), (41, 0.01)]]
    rows = ((d, f"{case.truth:.3g}", shown(split(case, 0.03))) for d, case in cases)
    print_table(["Repetition code, d", "Exact", "Splitting"], rows)


def direct_sampling(arguments):
    cases = [("Toric, L = 6, p = 0.2%", toric(6, 0.002), "matching")]
    cases += [(name, case, "matching") for name, case in public_cases(arguments.data)]
    cases += [(f"Memory, d = 5, {kind}", Case(memory(5)), kind) for kind in KINDS]
    cases += [("Memory, d = 7, correlated", Case(memory(7)), "correlated")]

    def rows():
        for name, case, kind in cases:
            yield name, shown(count(case, 400, decoder=kind)), shown(split(case, 0.05, decoder=kind))

    print_table(["Model", "Direct", "Splitting"], rows())


def very_low_noise(_):
    """Against shots with fixed numbers of errors, which find a decoder's failures on few of them."""

    def rows():
        for distance, p, kinds, shots in (3, 1e-6, KINDS, 300_000), (5, 3e-5, KINDS[:2] + KINDS[3:], 10_000_000):
            model = memory(distance, p).detector_error_model(decompose_errors=True)
            decoders = [functools.partial(libmatching.Decoder(model, kind).decode_batch, **PACKED) for kind in kinds]
            for kind, (rate, error) in zip(kinds, rare_failures.failure_rates(model, decoders, shots, 1), strict=True):
                yield distance, p, kind, f"{rate:.3g} ± {error / rate:.1%}", shown(split(Case(model), decoder=kind))

    print_table(["d", "p", "Decoder", "By number of errors", "Splitting"], rows())


def weak_spots(arguments):
    def rows():
        for name, case in known_rates.weak_chains():
            yield "Repetition, d = 15", name, f"{case.truth:.3g}", shown(split(case, 0.03))
        plain = split(Case(memory(17)), 0.05)
        yield "Memory, d = 17", "none", "", shown(plain)
        for name, case in known_rates.beside_memory(17, 2e-10):
            yield "Memory, d = 17", name, f"{plain.logical_error_rate + case.truth:.3g}", shown(split(case))
        case = known_rates.long_shortcut(11)
        yield "Memory, d = 11", "a shortcut across 8 rows", shown(count(case, 400)), shown(split(case, 0.04))
        yield "d = 7, p = 0.02%", "none", shown(count(case := Case(memory(7, 2e-4)), 400)), shown(split(case, 0.03))
        for name, case in known_rates.in_memory(7, 2e-4, 4e-5).items():
            yield "d = 7, p = 0.02%", name, shown(count(case, 400)), shown(split(case, 0.03))

    print_table(["Code", "Weak spot", "Truth", "Splitting"], rows())


def _planted_runs(task):
    """For each planted error: how it is made, the share of shots that fail with it, and what splitting finds."""
    (name, make), kind, seed, number = task
    warnings.simplefilter("ignore")
    rng, code = np.random.default_rng(seed), planted.Code(make())
    options = {"precision": 0.1, "splitting": True, "threads": 1}
    own = libmatching.estimate(code.model, decoder=kind, seed=seed, **options | {"precision": 0.3})
    runs = []
    for index in range(number):
        shape, error = code.plant_at_random(rng, kind, own.logical_error_rate, 20_000 if kind == "belief" else 300_000)
        found = libmatching.estimate(error.model, decoder=error.decoder, seed=index, **options)
        is_missed = found.interval()[1] < error.bound
        # That the decoder may be a poor one for the model is no excuse for a wrong rate.
        doubts = [each for each in found.caveats if not each.startswith("The decoder warns")]
        is_warned = len(doubts) < len(found.caveats)
        ratio = found.logical_error_rate / error.bound
        runs.append((error.share, bool(doubts), is_warned, is_missed and not doubts, ratio))
        if is_missed or doubts:
            what = (
                name,
                kind,
                shape,
                error.targets,
                f"{error.probability:.3g}",
                error.is_in_prior,
                f"bound {error.bound:.3g}",
            )
            print(*what, shown(found), *found.caveats, sep="; ", file=sys.stderr, flush=True)
    return runs


def planted_errors(arguments):
    def surface(distance, rounds, p, basis):
        make = functools.partial(planted.generated, f"surface_code:rotated_memory_{basis}", distance, rounds, p)
        return f"Surface, d = {distance}, {rounds} rounds, p = {p:.2%}", make

    def repetition(distance, rounds, p):
        make = functools.partial(planted.generated, "repetition_code:memory", distance, rounds, p)
        return f"Repetition, d = {distance}, {rounds} rounds, p = {p:.2%}", make

    def torus(size, rounds, p):
        return f"Toric, L = {size}, {rounds} rounds, p = {p:.2%}", functools.partial(planted.toric, size, rounds, p)

    large = [surface(7, 7, 3e-4, "x"), repetition(11, 5, 1e-3), torus(7, 3, 3e-4), surface(9, 3, 1e-4, "z")]
    small = [surface(5, 2, 2e-4, "z"), repetition(9, 2, 2e-3), torus(5, 2, 2e-4)]  # For the slower decoders.
    pairs = [(family, kind) for kind in KINDS for family in (large if kind in KINDS[:2] else small)]
    tasks = [
        (family, kind, 100 * arguments.first_seed + index, arguments.planted * (2 if kind == "matching" else 1))
        for index, (family, kind) in enumerate(pairs)
    ]

    def row(task, runs):
        shares, *counted, ratios = zip(*runs, strict=True)
        return task[0][0], task[1], len(runs), f"{min(shares):.1e}", *map(sum, counted), f"{min(ratios):.2f}"

    with concurrent.futures.ProcessPoolExecutor(arguments.processes) as pool:
        header = [
            "Code",
            "Decoder",
            "Errors",
            "Least share that fails",
            "With a caveat of splitting",
            "With a warning of the decoder",
            "Missed",
            "Least rate over bound",
        ]
        print_table(header, map(row, tasks, pool.map(_planted_runs, tasks)))


def coverage_cases():
    chains = dict(known_rates.weak_chains())
    return {
        "Repetition, d = 11": known_rates.repetition(11, 0.002),
        "Repetition, with a shortcut and a chain of 5": chains["a shortcut and a chain of 5"],
        "Repetition, with a ring that adds 10%": known_rates.beside_a_ring(0.1),
        "Repetition, with a ring that adds 40%": known_rates.beside_a_ring(0.4),
        "Memory, d = 7": Case(libmatching.ErrorModel(memory(7))),
        "Toric, L = 5, p = 0.1%": toric(5, 0.001),
        "A patch grown from d = 3 to 7": Case(known_rates.grown_patch(7, 0.002, 2e-4)),
        "Memory, d = 5, p = 0.03%, correlated": Case(memory(5, 0.0003)),
        "Memory, d = 7, p = 0.15%, correlated": Case(libmatching.ErrorModel(memory(7, 0.0015))),
    }


def coverage(arguments):
    def rows():
        for name, case in coverage_cases().items():
            decoder = "correlated" if "correlated" in name else "matching"
            truth = case.truth or count(case, 4000, decoder=decoder).logical_error_rate
            results = [split(case, seed=seed, decoder=decoder) for seed in range(arguments.seeds)]
            held = statistics.mean(each.interval()[0] <= truth <= each.interval()[1] for each in results)
            mean = statistics.mean(each.logical_error_rate for each in results)
            yield (
                name,
                f"{truth:.3g}",
                f"{mean / truth:.3f}",
                f"{held:.1%}",
                sum(bool(each.caveats) for each in results),
            )

    print_table(["Model", "Truth", "Mean over truth", "Intervals that hold it", "Runs with a caveat"], rows())


def _on_one_core(model, **options):
    """The result, and the processor's time for it."""
    began = time.process_time()
    return libmatching.estimate(model, threads=1, **options), time.process_time() - began


def _seconds_per_shot(model, shots, kind):
    """Less the loading, and after a warm-up."""
    longer, shorter = (_on_one_core(model, shots=each, decoder=kind)[1] for each in (3 * shots, shots))
    return (longer - shorter) / (2 * shots)


def _time_to_a_tenth(model, distance, kind, seed):
    """The result, and the time in seconds and in direct shots."""
    shots = int(3e8 / distance**3 / (1 if kind == "matching" else 4))
    before = _seconds_per_shot(model, shots, kind)
    result, took = _on_one_core(model, precision=0.1, splitting=True, decoder=kind, seed=seed)
    return result, took, 2 * took / (before + _seconds_per_shot(model, shots, kind))


def speed(arguments):
    """Also keeps the rates, for the figure."""

    def rows(kind):
        for distance in range(3, 26, 2):
            model = libmatching.ErrorModel(memory(distance))
            runs = [
                _time_to_a_tenth(model, distance, kind, seed) for seed in range(5 if distance in (11, 17, 25) else 1)
            ]
            results, seconds, shots = zip(*runs, strict=True)
            direct = count(Case(model), 50, decoder=kind, threads=1) if results[0].logical_error_rate > 1e-7 else None
            kept[distance] = sum(results), direct
            times = f"{statistics.median(seconds):.3g}", f"{statistics.median(shots) / 1e6:.1f}"
            yield distance, shown(sum(results)), shown(direct) if direct else "", *times

    for kind in arguments.kinds:
        kept = {}
        print_table([f"{kind}, d", "Splitting", "Direct", "Seconds to 10%", "In millions of direct shots"], rows(kind))
        arguments.out.mkdir(parents=True, exist_ok=True)
        (arguments.out / f"splitting_{kind}.pickle").write_bytes(pickle.dumps(kept))


def _timed(distance, rounds, threads, seed):
    model = libmatching.ErrorModel(memory(distance, rounds=rounds))
    return libmatching.estimate(model, precision=0.1, splitting=True, threads=threads, seed=seed).seconds


def scaling(_):
    shares, factors = [], []
    with concurrent.futures.ProcessPoolExecutor(2) as pool:
        for seed in range(5):
            in_processes = statistics.mean(pool.map(functools.partial(_timed, 13, 13, 1), [seed, seed]))
            shares.append(in_processes / 2 / _timed(13, 13, 2, seed))
            factors.append(_timed(9, 90, 1, seed) / _timed(9, 9, 1, seed))
    print(f"Two threads give {statistics.median(shares):.0%} of what two processes do, at d = 13.")
    print(f"90 rounds take {statistics.median(factors):.1f} times as long as 9, at d = 9.\n")


def beside_scalerqec(_):
    """It takes a noiseless circuit, and adds its own noise. Ours is of the model that it then decodes with."""
    from scalerqec.Stratified.Scaler import Scaler

    def rows():
        for distance, p in (5, 5e-4), (7, 5e-4), (9, 5e-4), (13, 5e-4):
            memory(distance, 0).to_file(path := Path(tempfile.mkdtemp()) / "circuit.stim")
            scaler, began = Scaler(error_rate=p, time_budget=20), time.perf_counter()
            with contextlib.redirect_stdout(io.StringIO()):
                rate = scaler.calculate_LER_from_file(str(path), p, distance)
            took, case = time.perf_counter() - began, Case(scaler._detector_error_model)
            ours, direct = split(case, threads=1), count(case, 400, max_seconds=30)
            truth = shown(direct) if direct.errors > 20 else ""
            yield distance, truth, shown(ours), f"{ours.seconds:.1f}", f"{rate:.3g}", f"{took:.0f}"

    print_table(["d", "Direct", "Splitting", "Seconds", "scalerqec", "Seconds"], rows())


def figure(arguments):
    """From what `speed` has kept."""
    styles = {
        "by splitting": {"fmt": "o-", "markersize": 3},
        "sampled directly": {"fmt": "s", "markersize": 8, "mfc": "none"},
    }
    with panels(arguments.out / "splitting.png", height=4.2, width=6) as (ax,):
        for kind, colour in ("matching", "#0072B2"), ("correlated", "#D55E00"):
            kept = pickle.loads((arguments.out / f"splitting_{kind}.pickle").read_bytes())
            for column, (method, style) in enumerate(styles.items()):
                results = {distance: pair[column] for distance, pair in kept.items() if pair[column]}
                rates = [each.logical_error_rate for each in results.values()]
                bars = [
                    [abs(each.logical_error_rate - each.interval()[end]) for each in results.values()] for end in (0, 1)
                ]
                ax.errorbar(list(results), rates, bars, color=colour, linewidth=1, label=f"{kind}, {method}", **style)
        ax.set(xlabel="distance, and rounds", ylabel="logical error rate per shot", yscale="log", xticks=list(kept))
        ax.legend(frameon=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="a folder with sycamore/ and circuits/")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--planted", type=int, default=17, help="for each code; plain matching gets twice as many")
    parser.add_argument("--first_seed", type=int, default=0, help="of the planted errors")
    parser.add_argument("--processes", type=int, default=2, help="for the planted errors")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS[:2])
    accuracy = [exact_sums, direct_sampling, very_low_noise, weak_spots, planted_errors, coverage]
    run_parts(
        __doc__,
        [*accuracy, speed, scaling, beside_scalerqec, figure],
        parser,
    )

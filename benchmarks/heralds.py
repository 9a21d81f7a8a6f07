"""Heralds, leakage and analog readout: failures beside a decoder built anew for each shot, and the time per shot."""

import argparse
import functools
import itertools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import herald_circuits as circuits
import numpy as np
import pymatching
import stim
from known_rates import erased_repetition, erased_repetition_rate
from timing import change, compare, duration, print_table, seconds
from workloads import PACKED

import libmatching

KINDS = ["matching", "correlated", "ensemble", "belief"]
SHARE_OF_SHOTS = {"matching": 1, "correlated": 0.25, "ensemble": 0.025, "belief": 0.005}
PUBLIC = ["erasure_d7", "biased_d7"]
SEEDS = itertools.count(1)


class Case(NamedTuple):
    """`sample` gives what is known of each shot, its detectors without the heralds, and its observables."""

    circuit: Any
    own: circuits.OwnModels
    sample: Callable[[int], tuple[Any, Any, Any]]
    is_soft: bool = False

    def decode(self, decoder, known):
        return decoder.decode_measurements(known, soft=True) if self.is_soft else decoder.decode_batch(known)


def with_heralds(circuit, heralds, own):
    def sample(count):
        shots, actual = circuit.compile_detector_sampler(seed=next(SEEDS)).sample(count, separate_observables=True)
        return shots, shots & ~np.isin(np.arange(circuit.num_detectors), list(heralds)), actual

    return Case(circuit, own, sample)


def erasures(base, *arguments, **options):
    each = circuits.Erasures(base, *arguments, **options)
    return with_heralds(each.circuit, each.heralds, each.own_models())


def leakage(circuit):
    return with_heralds(circuit, *circuits.own_models_of_leakage(circuit))


def analog(*arguments):
    readout = circuits.AnalogReadout(*arguments)
    converter = readout.circuit.compile_m2d_converter()

    def sample(count):
        chances = readout.sample(count, next(SEEDS))
        return chances, *converter.convert(measurements=chances > 0.5, separate_observables=True)

    return Case(readout.circuit, readout.own_models(), sample, is_soft=True)


def noisy_cases():
    """Small, and failing often, since each shot gets a decoder of its own."""
    base = circuits.memory(3, 0.002)
    yield "Erasure, read once per round", erasures(base, 0.025, late=True)
    yield "Erasure, one herald per qubit and round", erasures(base, 0.015, shared=True)
    yield "Erasure, heralds wrong by 1%", erasures(base, 0.02, noise=0.01)
    yield "Leakage", leakage(circuits.with_leakage(base, 0.012))
    yield "Analog readout", analog(3, 0.008, 0.04)


def accuracy(count):
    for name, case in noisy_cases():
        known, plain, actual = case.sample(count)
        models = list(map(case.own.model_with, case.own.probabilities_of(known)))
        cells = []
        for kind in KINDS:
            ours = (case.decode(libmatching.Decoder(case.circuit, kind), known) != actual).any(axis=1)
            anew = [libmatching.Decoder(model, kind).decode(shot) for model, shot in zip(models, plain, strict=True)]
            cells.append(f"{ours.sum()} ({change(ours, (anew != actual).any(axis=1))})")
        yield name, *cells


def timed_cases(data):
    import deltakit_stim

    yield "Erasure, d = 7", erasures(circuits.memory(7, 0.0005), 0.005)
    yield "Erasure, d = 15", erasures(circuits.memory(15, 0.0005), 0.005)
    for distance in (5, 7) if data else ():
        yield (
            f"`leakage_d{distance}`",
            leakage(deltakit_stim.Circuit.from_file(f"{data}/heralds/leakage_d{distance}.stim")),
        )
    yield "Analog readout, d = 5", analog(5, 0.004, 0.02)
    yield "Analog readout, d = 11", analog(11, 0.004, 0.02)


def cost(case, kind, count, mean_model):
    """Ours, and how many times that is the time with fixed weights."""
    decoder = libmatching.Decoder(case.circuit, kind)
    if case.is_soft:
        ours, fixed = functools.partial(case.decode, decoder), decoder.decode_measurements
    else:
        ours, fixed = (
            functools.partial(each.decode_batch, **PACKED) for each in (decoder, libmatching.Decoder(mean_model, kind))
        )

    def new_input():
        known, plain, _ = case.sample(count)
        if case.is_soft:
            return known, known > 0.5
        return [np.packbits(each, axis=1, bitorder="little") for each in (known, plain)]

    actions = (lambda both: ours(both[0])), (lambda both: fixed(both[1]))
    compare(*actions, new_input, rounds=2)
    found = compare(*actions, new_input, count, rounds=5)
    return found.ours, 1 / found.ratio


def speed(data, kinds):
    for name, case in timed_cases(data):
        known, plain, _ = case.sample(300)
        rows = case.own.probabilities_of(known)
        models = list(map(case.own.model_with, rows[:5]))
        rebuilt = min(
            seconds(lambda m=m, s=s: pymatching.Matching(m).decode(s)) for m, s in zip(models, plain, strict=False)
        )
        # Each error has its mean over the shots, and errors that differed in their heralds alone are one.
        mean = case.own.model_with(rows.mean(axis=0) + 1e-9)
        count = 30_000_000 // len(case.own.usual) + 400
        costs = [cost(case, kind, int(count * SHARE_OF_SHOTS[kind]) + 8, mean) for kind in kinds]
        yield name, *(f"{duration(own)} ({ratio:.1f})" for own, ratio in costs), f"{rebuilt / costs[0][0]:,.0f}"


def public_failures(data, count):
    import deltakit_stim

    for distance in 5, 7:
        circuit = deltakit_stim.Circuit.from_file(f"{data}/heralds/leakage_d{distance}.stim")
        shots, actual = circuit.compile_detector_sampler(seed=1).sample(count, separate_observables=True)
        yield (
            f"`leakage_d{distance}`",
            *(libmatching.Decoder(circuit, kind).count_mistakes(shots, actual).errors for kind in KINDS),
        )
    readout = circuits.AnalogReadout(5, 0.004, 0.02)
    chances, decoders = readout.sample(count, 1), [libmatching.Decoder(readout.circuit, kind) for kind in KINDS]
    for name, given in ("Bits alone", chances > 0.5), ("Analog readout", chances):
        found = (each.decode_measurements(given, soft=given is chances, return_observables=True) for each in decoders)
        yield name, *((predicted != actual).sum() for predicted, actual in found)


def whole_job(data, count):
    for name in PUBLIC:
        circuit = stim.Circuit.from_file(f"{data}/heralds/{name}.stim")

        def peer(seed, circuit=circuit):
            model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
            matching, sampler = pymatching.Matching(model), circuit.compile_detector_sampler(seed=seed)
            for _ in range(count // 10_000):
                shots, actual = sampler.sample(10_000, separate_observables=True, bit_packed=True)
                (matching.decode_batch(shots, **PACKED) != actual).sum()

        def ours(seed, circuit=circuit):
            libmatching.estimate(circuit, shots=count, seed=seed, threads=1)

        found = compare(ours, peer, lambda: next(SEEDS), count, rounds=3)
        yield f"`{name}`", duration(found.ours), duration(found.peer), f"{found.ratio:.1f}"


def against_exact_sums(seeds):
    for case in (7, 0.012, 0), (15, 0.12, 1e-6), (7, 0.01, 1e-4), (9, 0.3, 0.01):
        circuit, truth = erased_repetition(*case), erased_repetition_rate(*case)
        count = seeds if case[2] >= 1e-4 else seeds // 10
        runs = [libmatching.estimate(circuit, precision=0.1, splitting=True, seed=seed) for seed in range(count)]
        ratios = np.array([each.logical_error_rate / truth for each in runs])
        covered = sum(low < truth < high for low, high in (each.interval() for each in runs))
        mean = f"{ratios.mean():.3f} ± {ratios.std() / count**0.5:.3f}"
        yield *case, f"{truth:.3g}", mean, f"{covered} of {count}"


def against_direct_sampling(data):
    base = circuits.memory(5, 5e-4)
    cases = [
        (f"`{name}`", stim.Circuit.from_file(f"{data}/heralds/{name}.stim"), "matching") for name in PUBLIC if data
    ]
    cases += [("d = 5", circuits.Erasures(base, 0.005).circuit, "correlated")]
    shared = circuits.Erasures(base, 0.005, shared=True, noise=0.002).circuit
    for name, circuit, kind in cases + [("d = 5, shared and noisy heralds", shared, kind) for kind in KINDS[:3]]:
        direct = libmatching.estimate(circuit, decoder=kind, max_errors=400, seed=1)
        split = libmatching.estimate(circuit, decoder=kind, precision=0.05, splitting=True, seed=1)
        cells = (f"{each.logical_error_rate:.3g} ± {each.relative_error:.0%}" for each in (direct, split))
        yield name, kind, direct.errors, *cells


def footprint():
    def of_distance(distance):
        return circuits.Erasures(circuits.memory(distance, 0.0005), 0.005).circuit

    start = time.process_time()
    print(libmatching.footprint(of_distance, 1e-12, seed=1, threads=1))
    print(f"{time.process_time() - start:.0f} s of one core")
    print(libmatching.budget(of_distance(7), precision=0.05, seed=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with heralds/")
    parser.add_argument(
        "--only", nargs="+", default=["accuracy", "failures", "speed", "job", "sums", "direct", "footprint"]
    )
    parser.add_argument("--kinds", nargs="+", default=KINDS, help="those to time")
    arguments = parser.parse_args()
    if "accuracy" in arguments.only:
        print_table(["Noise", *KINDS], accuracy(20_000))
    if "failures" in arguments.only and arguments.data:
        print_table(["Circuit", *KINDS], public_failures(arguments.data, 40_000))
    if "speed" in arguments.only:
        print_table(["Noise", *arguments.kinds, "Rebuilding PyMatching"], speed(arguments.data, arguments.kinds))
    if "job" in arguments.only and arguments.data:
        print_table(["Circuit", "libmatching", "Stim and PyMatching", "Ratio"], whole_job(arguments.data, 2_000_000))
    if "sums" in arguments.only:
        print_table(["d", "Erasure", "Flip", "Exact", "Mean over exact", "Covered"], against_exact_sums(200))
    if "direct" in arguments.only:
        print_table(["Circuit", "Decoder", "Failures", "Direct", "Splitting"], against_direct_sampling(arguments.data))
    if "footprint" in arguments.only:
        footprint()

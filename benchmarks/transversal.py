"""Transversal gates: failures, speed and loading beside lomatching and Tesseract, and the distance that is kept."""

import argparse
import concurrent.futures
import functools
import itertools
import math
import multiprocessing
import re
import resource
import statistics
import warnings
from pathlib import Path

import numpy as np
import stim
from gate_circuits import FAMILIES, of_family
from logical_circuits import GATES, coordinates_of, logical_circuit
from parts import run_parts
from timing import compare, duration, print_table, seconds
from workloads import pack

import libmatching

KINDS = ("matching", "correlated", "ensemble")
SHOTS = {3: 100_000, 5: 100_000, 7: 20_000}


def clifford_circuits(data):
    """Each one's distance, circuit and coordinates."""
    from surface_sim.layouts import unrot_surface_codes

    for path in sorted(data.glob("hyperedges/clifford_*.stim")):
        distance = int(re.search(r"_d(\d+)_", path.name)[1])
        yield distance, stim.Circuit.from_file(path), coordinates_of(unrot_surface_codes(4, distance=distance))


def lomatching_of(circuit, coordinates):
    from lomatching import MoMatching

    return MoMatching.from_circuit(circuit, coordinates)


def sample(circuit, shots):
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)


def count(decoder, shots, actual):
    return int((decoder.decode_batch(shots) != actual).any(axis=1).sum())


def failures(arguments):
    def rows():
        for distance, circuit, coordinates in clifford_circuits(arguments.data):
            shots = sample(circuit, SHOTS[distance])
            theirs = count(lomatching_of(circuit, coordinates), *shots)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                decoders = [libmatching.Matching(circuit), *(libmatching.Decoder(circuit, kind) for kind in KINDS)]
            counts = [count(each, *shots) for each in decoders]
            yield distance, f"{SHOTS[distance]:,}", theirs, *(f"{each} ({each / theirs:.2f})" for each in counts)

    print_table(["d", "Shots", "lomatching", "`Matching`", "Plain", "Correlated", "Ensemble"], rows())


def cnots(arguments):
    def row(path):
        shots = sample(circuit := stim.Circuit.from_file(path), 300_000)
        return path.stem, *(count(libmatching.Decoder(circuit, kind), *shots) for kind in KINDS)

    print_table(
        ["Circuit", "Plain", "Correlated", "Ensemble"], map(row, sorted(arguments.data.glob("hyperedges/transversal*")))
    )


def speed(arguments):
    """Each is given the rows that it takes fastest: lomatching booleans, and libmatching packed bits."""

    def row(distance, circuit, coordinates):
        loading = compare(libmatching.Decoder, lambda c: lomatching_of(c, coordinates), lambda: circuit, rounds=3)
        cells = [distance, duration(loading.peer), duration(loading.ours)]
        theirs, sampler = lomatching_of(circuit, coordinates), circuit.compile_detector_sampler()

        def new_shots(count):
            shots = sampler.sample(count)
            return shots, pack(shots)

        for kind in KINDS:
            decode = functools.partial(libmatching.Decoder(circuit, kind).decode_batch, bit_packed_shots=True)
            size = SHOTS[distance] // (100 if kind == "ensemble" else 10)
            decode(new_shots(5 * size)[1])
            times = compare(
                lambda s, d=decode: d(s[1]), lambda s: theirs.decode_batch(s[0]), lambda n=size: new_shots(n), size
            )
            cells += [duration(times.peer)] * (kind == "matching") + [f"{duration(times.ours)} ({times.ratio:.2f})"]
        return cells

    header = ["d", "lomatching loads in", "We load in", "lomatching", "Plain", "Correlated", "Ensemble"]
    print_table(header, itertools.starmap(row, clifford_circuits(arguments.data)))


def beside_tesseract(arguments):
    import tesseract_decoder

    def rows():
        for distance, circuit, _ in itertools.islice(clifford_circuits(arguments.data), 2):
            search = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
            decode = search.compile_decoder_for_dem(dem=circuit.detector_error_model()).decode_shots_bit_packed
            shots, actual = sample(circuit, SHOTS[distance])
            packed, flips = pack(shots), pack(actual)
            found, took = [], 0
            while took < arguments.seconds and len(found) < len(shots):
                rows = packed[len(found) : len(found) + 10]
                took += seconds(lambda r=rows, f=found, d=decode: f.extend(d(bit_packed_detection_event_data=r)))
            done = len(found)
            ours = (count(libmatching.Decoder(circuit, kind), shots[:done], actual[:done]) for kind in KINDS)
            yield distance, done, duration(took / done), int((found != flips[:done]).any(axis=1).sum()), *ours

    print_table(["d", "Shots", "Tesseract, per shot", "Its failures", "Plain", "Correlated", "Ensemble"], rows())


def other_circuits(_):
    variants = [
        {},
        {"mid_circuit": True},
        {"resets": False},
        {"mid_circuit": True, "noise": "Phenomenological"},
    ]

    def rows():
        for patch, distance in itertools.product(GATES, (3, 5)):
            shares = []
            for seed, (frame, basis, variant) in enumerate(
                itertools.product(["pre-gate", "post-gate"], "XZ", variants)
            ):
                p = 0.006 if variant.get("noise") == "Phenomenological" else 0.0015
                options = {"patches": 3, "layers": 8, "frame": frame, "basis": basis, "seed": seed, **variant}
                circuit, coordinates = logical_circuit(distance, p, patch, **options)
                shots = sample(circuit, 20_000)
                shares.append(
                    count(libmatching.Decoder(circuit), *shots) / count(lomatching_of(circuit, coordinates), *shots)
                )
            yield patch, distance, len(shares), *(f"{f(shares):.2f}" for f in (min, statistics.median, max))

    print_table(["Patch", "d", "Circuits", "Least share of lomatching's failures", "Median", "Most"], rows())


def single_errors(model):
    """Each error alone, as a shot and its observables."""
    errors = [each.targets_copy() for each in model.flattened() if each.type == "error"]
    shots, actual = (np.zeros((len(errors), count), bool) for count in (model.num_detectors, model.num_observables))
    for row, targets in enumerate(errors):
        for target in targets:
            (shots if target.is_relative_detector_id() else actual)[row, target.val] ^= True
    return shots, actual


def unlike_circuits(_):
    def measure(made):
        decoders = libmatching.Decoder(made.circuit), lomatching_of(made.circuit, made.coordinates)
        shots, actual = single_errors(made.circuit.detector_error_model())
        ours, theirs = ((each.decode_batch(shots) != actual).any(axis=1) for each in decoders)
        is_early = np.array([point[-1] < 3 for point in made.circuit.get_detector_coordinates().values()])
        late = ours & ~theirs & ~shots[:, is_early].any(axis=1)
        shots = sample(made.circuit, 40_000)
        return (
            count(decoders[0], *shots) / count(decoders[1], *shots),
            (ours & ~theirs).sum(),
            late.sum(),
            (theirs & ~ours).sum(),
        )

    def row(name):
        shares, *singles = np.array([measure(each) for each in of_family(name, 23, first_seed=100, p=0.002)]).T
        return name, f"{np.median(shares):.2f}", f"{shares.max():.2f}", *(int(each.sum()) for each in singles)

    warnings.simplefilter("ignore")
    header = ["Family", "Median share", "Most", "Only we get wrong", "After round 3", "Only lomatching gets wrong"]
    print_table(header, map(row, FAMILIES))


def with_noise(circuit, p):
    """All of the circuit's channels must have the same strength."""
    return stim.Circuit(re.sub(r"\(0\.00\d+\)", f"({p})", str(circuit)))


def exponents(arguments):
    distances, small = (3, 5, 7), {"patches": 3, "layers": 8}
    clifford = [circuit for _, circuit, _ in clifford_circuits(arguments.data)]
    cases = [
        ("CNOT, circuit noise", [logical_circuit(d, 0.001, "rotated", **small)[0] for d in distances], 1e-5),
        (
            "CNOT, H and S, phenomenological",
            [logical_circuit(d, 0.001, noise="Phenomenological", **small)[0] for d in distances],
            1e-5,
        ),
        ("`clifford_*`", clifford, 5e-4),
        ("`clifford_*`", clifford, 1e-5),
    ]

    def exponent(circuit, p):
        high, low = (
            libmatching.estimate(with_noise(circuit, each), precision=0.1, splitting=True) for each in (p, p / 10)
        )
        error = math.hypot(high.relative_error, low.relative_error) / math.log(10)
        value = math.log10(high.logical_error_rate / low.logical_error_rate)
        return f"{value:.2f} ± {error:.2f}" + " (with a caveat)" * bool(high.caveats or low.caveats)

    rows = ((name, f"{p:g} to {p / 10:g}", *(exponent(each, p) for each in circuits)) for name, circuits, p in cases)
    print_table(["Circuits", "p", *(f"d = {d}" for d in distances)], rows)


def _costs(model, kind, shots):
    """Of loading and of decoding in seconds, and the growth of the process's peak memory."""
    decoders, before = [], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    loading = seconds(lambda: decoders.append(libmatching.Decoder(model, kind)))
    decode = functools.partial(decoders[0].decode_batch, bit_packed_shots=True)
    decode(shots[::2])
    return loading, seconds(decode, shots[1::2]), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before


def layers(_):
    # A process from the fork server starts with little memory, unlike one that is spawned from this one.
    context = multiprocessing.get_context("forkserver")
    short = logical_circuit(5, 0.001)[0]
    longer = {
        "12 repeated": logical_circuit(5, 0.001, repeats=10)[0],
        "random": logical_circuit(5, 0.001, layers=120)[0],
    }

    def costs(circuit, kind):
        shots = circuit.compile_detector_sampler().sample(
            {"matching": 20_000, "correlated": 4000}.get(kind, 400), bit_packed=True
        )
        with concurrent.futures.ProcessPoolExecutor(1, context) as pool:
            return np.array(pool.submit(_costs, libmatching.ErrorModel(circuit), kind, shots).result())

    def row(name, kind):
        ratios = [costs(longer[name], kind) / costs(short, kind) for _ in range(3)]
        return name, kind, *(f"{each:.1f}" for each in np.median(ratios, axis=0))

    print_table(
        ["120 layers", "Decoder", "Loading", "Decoding", "Memory"],
        itertools.starmap(row, itertools.product(longer, KINDS)),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, required=True, help="a folder with hyperedges/")
    parser.add_argument("--seconds", type=float, default=60, help="for Tesseract, per circuit; default: %(default)s")
    run_parts(
        __doc__, [failures, cnots, speed, beside_tesseract, other_circuits, unlike_circuits, exponents, layers], parser
    )

"""The speed and accuracy of per-shot weights, correlated matching, belief-matching and gaps."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pymatching
import stim
import workloads
from parts import run_parts
from plots import panels
from rare_failures import failure_rates
from timing import change, compare, duration, print_table
from workloads import PACKED, RNG

import libmatching
from libmatching import codes

_DECODERS = ["Plain", "PyMatching, correlated", "libmatching, correlated"]
_CORRELATED_HEADER = ["Data", "Shots", *_DECODERS, "Change"]


def _row(name, peer_name, ours, peer, new_input, count, rounds=9):
    for warm_up in ours, peer:
        warm_up(new_input())
    result = compare(ours, peer, new_input, count, rounds)
    return name, peer_name, duration(result.ours), duration(result.peer), f"**{result.ratio:.1f}**"


def _reweights():
    workload, count = workloads.surface(11, 0.001), 10_000
    ours, peer = workload.load(libmatching), workload.load(pymatching)
    ends = np.array([(u, -1 if v is None else v) for u, v, _ in ours.edges()])

    def new_input():
        rows = np.dstack([ends[RNG.integers(len(ends), size=(count, 20))], RNG.uniform(0, 10, (count, 20))])
        return workload.sample(count), list(rows)

    return _row(
        "20 reweighted edges, d=11 p=0.1%",
        "PyMatching, fixed weights",
        lambda given: workload.decode(ours, given[0], edge_reweights=given[1]),
        lambda given: workload.decode(peer, given[0]),
        new_input,
        count,
    )


def _erasure():
    checks, logicals = codes.toric_code(32)
    ours, count = libmatching.Matching(checks, faults_matrix=logicals), 200

    def new_input():
        erased = RNG.random((count, checks.shape[1])) < 0.1
        return workloads.syndromes(checks, RNG.random(erased.shape) < np.where(erased, 0.5, 0.01)), erased

    def rebuild(given):
        for shot, erased in zip(*given, strict=True):
            pymatching.Matching.from_check_matrix(checks, weights=1.0 - erased, faults_matrix=logicals).decode(shot)

    return _row(
        "10% erasure and 1% errors, toric L=32",
        "PyMatching, a new graph per shot",
        lambda given: ours.decode_batch(given[0], erasures=given[1]),
        rebuild,
        new_input,
        count,
    )


def _beliefs(name, model, count):
    import beliefmatching

    ours, peer, sampler = (
        libmatching.BeliefMatching(model),
        beliefmatching.BeliefMatching(model),
        model.compile_sampler(),
    )
    return _row(
        f"belief-matching, {name}",
        "`beliefmatching`",
        ours.decode_batch,
        peer.decode_batch,
        lambda: sampler.sample(count)[0],
        count,
        5,
    )


def _experiments(arguments):
    return sorted((arguments.data / "sycamore").iterdir()) if arguments.data else []


def speed(arguments):
    def rows():
        yield from (_reweights(), _erasure())
        yield _beliefs("d=5 p=0.5%", workloads.model_of(workloads.surface_circuit(5, 0.005)), 160)
        for folder in _experiments(arguments):
            yield _beliefs(
                f"Sycamore {folder.name}", stim.DetectorErrorModel.from_file(folder / "pij_from_even_for_odd.dem"), 160
            )

    print_table(["Mode", "Compared with", "libmatching", "Its time", "Ratio"], rows())


def _decoders(model):
    """Plain matching, the peer's correlated matching, and ours."""

    def decoder(module, correlated):
        matching = module.Matching.from_detector_error_model(model, enable_correlations=correlated)
        return lambda shots: matching.decode_batch(shots, enable_correlations=correlated, **PACKED)

    return [decoder(libmatching, False), decoder(pymatching, True), decoder(libmatching, True)]


def _correlated_row(name, model, shots, actual):
    plain, peer, ours = ((decode(shots) != actual).any(axis=1) for decode in _decoders(model))
    return name, f"{len(shots):,}", plain.sum(), peer.sum(), ours.sum(), change(ours, peer)


def correlated_accuracy(arguments):
    def rows():
        for folder in _experiments(arguments):
            model = stim.DetectorErrorModel.from_file(folder / "circuit_detector_error_model.dem")
            yield _correlated_row(f"Sycamore {folder.name}", model, *workloads.sycamore_shots(folder))
        for path in sorted(arguments.data.glob("circuits/si1000*.stim")) if arguments.data else []:
            circuit = stim.Circuit.from_file(path)
            shots = circuit.compile_detector_sampler(seed=1).sample(
                3_000_000, separate_observables=True, bit_packed=True
            )
            yield _correlated_row(path.stem, workloads.model_of(circuit), *shots)

    print_table(_CORRELATED_HEADER, rows())
    models = {d: workloads.model_of(workloads.surface_circuit(d, 0.0001)) for d in (3, 5)}
    rates = {d: failure_rates(model, _decoders(model), 2_000_000, seed=1) for d, model in models.items()}
    print_table(
        ["p = 0.01%", *_DECODERS], [(f"d={d}", *(f"{r:.2e} ± {e:.0e}" for r, e in row)) for d, row in rates.items()]
    )


def erasure_accuracy(_):
    def row(name, circuit, count):
        shots = circuit.compile_detector_sampler(seed=1).sample(count, separate_observables=True, bit_packed=True)
        return _correlated_row(name, workloads.model_of(circuit), *shots)

    def rows():
        for d, p in (9, 0.35), (13, 0.4):
            yield row(f"planar code d={d}, {p:.0%} erasure", workloads.erased_planar_code(d, p), 200_000)
        for d in 5, 7:
            circuit = workloads.with_erasure(workloads.surface_circuit(d, 0.002), 0.015)
            yield row(f"surface d={d} p=0.2%, 1.5% erasure after each CX", circuit, 100_000)

    print_table(_CORRELATED_HEADER, rows())
    rates = 0.47, 0.485, 0.5, 0.515, 0.53
    circuits = {(d, p): workloads.erased_planar_code(d, p) for d in (9, 13, 17) for p in rates}
    print(libmatching.threshold(circuits=circuits, shots=20_000, seed=1, enable_correlations=True).summary, "\n")


def postselected_detectors(arguments):
    def row(name, circuit, postselect):
        shots, actual = circuit.compile_detector_sampler(seed=1).sample(10**6, separate_observables=True)
        kept = ~shots[:, postselect].any(axis=1)

        def wrong(load, detectors, **options):
            predicted = load(circuit, postselect=detectors, **options).decode_batch(shots[kept], threads=0, **options)
            return str((predicted != actual[kept]).any(axis=1).sum())

        decoders = [
            (libmatching.Matching, {}),
            (libmatching.Matching, {"enable_correlations": True}),
            (libmatching.EnsembleMatching, {}),
        ]
        cells = [" / ".join(wrong(load, each, **options) for each in (postselect, None)) for load, options in decoders]
        return name, f"{kept.sum():,}", *cells

    memory = workloads.surface_circuit(5, 0.01, task="repetition_code:memory")
    rows = [row("repetition memory", memory, list(range(1, memory.num_detectors, 4)))]
    for path in arguments.data.glob("hyperedges/cultivation*.stim") if arguments.data else []:
        circuit = stim.Circuit.from_file(path)
        rows.append(row(path.stem, circuit, workloads.cultivation_postselection(circuit)))
    print_table(["Circuit", "Shots kept", "Plain", "Correlated", "Ensemble"], rows)


def hyperedges(arguments):
    def row(name, source, circuit, count, postselect=()):
        shots, actual = circuit.compile_detector_sampler(seed=1).sample(count, separate_observables=True)
        kept = ~shots[:, list(postselect)].any(axis=1)
        ours = libmatching.Matching(source, enable_correlations=True, postselect=postselect, decompose=True)
        stims = circuit.detector_error_model(decompose_errors=True, ignore_decomposition_failures=True)
        predictions = [pymatching.Matching(stims).decode_batch(shots[kept])]
        predictions += [ours.decode_batch(shots[kept], enable_correlations=on, threads=0) for on in (False, True)]
        return name, f"{kept.sum():,}", *((each != actual[kept]).any(axis=1).sum() for each in predictions)

    def rows():
        for path in sorted(arguments.data.glob("hyperedges/*.stim")) if arguments.data else []:
            if path.stem.startswith("clifford"):  # transversal.py has those.
                continue
            circuit = stim.Circuit.from_file(path)
            postselect = workloads.cultivation_postselection(circuit) if "cultivation" in path.stem else []
            yield row(path.stem, circuit, circuit, 1_000_000 if postselect else 100_000, postselect)
        for d in 3, 5, 7:
            circuit = workloads.surface_circuit(d, 0.005)
            yield row(f"surface d={d} p=0.5%, Stim's decomposition", circuit, circuit, 300_000)
            yield row("the same, our decomposition", circuit.detector_error_model(), circuit, 300_000)

    print_table(["Circuit", "Shots kept", "PyMatching", "Plain", "Correlated"], rows())


def belief_accuracy(arguments):
    def row(folder):
        shots, actual = workloads.sycamore_shots(folder)
        ours = 0
        for half, name in enumerate(["pij_from_odd_for_even.dem", "pij_from_even_for_odd.dem"]):
            predicted = libmatching.BeliefMatching(folder / name).decode_batch(shots[half::2], threads=0, **PACKED)
            ours += (predicted != actual[half::2]).sum()
        google = (np.loadtxt(folder / "obs_flips_predicted_by_belief_matching.01") != actual[:, 0]).sum()
        return f"Sycamore {folder.name}", google, ours, f"{ours / google - 1:+.1%}"

    print_table(["Data", "Google's belief-matching", "libmatching", "Change"], map(row, _experiments(arguments)))


def post_selection(arguments):
    with panels(arguments.out / "post_selection.png", width=5.5) as (ax,):
        for distance in 3, 5, 7:
            circuit = workloads.surface_circuit(distance, 0.006)
            libmatching.estimate(circuit, shots=2_000_000, seed=1, gaps=True).plot(ax, f"d = {distance}")
        ax.legend(title="surface code, p = 0.6%")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="a folder with sycamore/, circuits/ and hyperedges/")
    accuracy = [correlated_accuracy, erasure_accuracy, hyperedges, postselected_detectors, belief_accuracy]
    run_parts(__doc__, [speed, *accuracy, post_selection], parser)

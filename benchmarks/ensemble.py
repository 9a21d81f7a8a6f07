"""The accuracy and speed of ensemble matching, beside the other decoders."""

import argparse
import contextlib
import time
import warnings
from pathlib import Path

import numpy as np
import pymatching
import stim
import workloads
from parts import run_parts
from plots import panels
from rare_failures import failure_rates
from scipy import stats
from timing import change, compare, duration, print_table
from workloads import PACKED

import libmatching

SEED = 2
SHOTS = {5: 3_000_000, 7: 5_000_000, 9: 10_000_000}
TESSERACT_PUBLISHED = {5: 4.61e-3, 7: 1.48e-3, 9: 4.62e-4}


def _matching(module, model, correlated):
    matching = module.Matching.from_detector_error_model(model, enable_correlations=correlated)
    return lambda shots: matching.decode_batch(shots, enable_correlations=correlated, **PACKED)


def _packed(decoder):
    return lambda shots: decoder.decode_batch(shots, **PACKED)


def _sample(circuit, count):
    return circuit.compile_detector_sampler(seed=SEED).sample(count, separate_observables=True, bit_packed=True)


def _wrong(decode, shots, actual):
    return (decode(shots) != actual).any(axis=1)


def _times(ours, peer, shots):
    """Both take turns on tenths of the shots. The first warms them up."""
    parts = iter(np.array_split(shots[: len(shots) // 10 * 10], 10))
    for decode, warm_up in zip((ours, peer), [next(parts)] * 2, strict=True):
        decode(warm_up)
    result = compare(ours, peer, lambda: next(parts), len(shots) // 10)
    return duration(result.ours), duration(result.peer), f"{1 / result.ratio:.2f}"


def _si1000(data, distance):
    return stim.Circuit.from_file(data / "circuits" / f"si1000_surface_d{distance}_p0.002.stim")


def si1000(arguments):
    def row(distance):
        circuit = _si1000(arguments.data, distance)
        model, (shots, actual) = workloads.model_of(circuit), _sample(circuit, SHOTS[distance])
        ensemble = _packed(libmatching.EnsembleMatching(model))
        times = _times(ensemble, _matching(pymatching, model, True), shots[:300_000])
        wrong, correlated = (_wrong(each, shots, actual) for each in (ensemble, _matching(libmatching, model, True)))
        rate = f"{wrong.mean():.3e} ± {np.sqrt(wrong.sum()) / len(wrong):.1e}"
        return (
            distance,
            f"{len(shots):,}",
            rate,
            f"{TESSERACT_PUBLISHED[distance]:.2e}",
            change(wrong, correlated),
            *times,
        )

    header = ["d", "Shots", "Failures per shot", "Tesseract, as published", "Against correlated matching"]
    print_table([*header, "Per shot", "PyMatching's correlated mode", "Ratio of times"], map(row, SHOTS))


def sycamore(arguments):
    def row(folder):
        shots, actual = workloads.sycamore_shots(folder)
        wrong = np.zeros(len(shots), dtype=bool)
        for half, name in enumerate(["pij_from_odd_for_even.dem", "pij_from_even_for_odd.dem"]):
            ensemble = _packed(libmatching.EnsembleMatching(folder / name))
            wrong[half::2] = _wrong(ensemble, shots[half::2], actual[half::2])
        googles = [
            np.loadtxt(folder / f"obs_flips_predicted_by_{each}.01") != actual[:, 0]
            for each in ("belief_matching", "tensor_network_contraction")
        ]
        fresh = (_packed(kind(folder / name)) for kind in (libmatching.EnsembleMatching, libmatching.BeliefMatching))
        return folder.name, wrong.sum(), *(change(wrong, each) for each in googles), *_times(*fresh, shots[1::2])

    header = ["Experiment", "Failures", "Against Google's belief-matching", "Against its tensor network", "Per shot"]
    folders = sorted((arguments.data / "sycamore").iterdir())
    print_table([*header, "Our belief-matching", "Ratio of times"], map(row, folders))


def _other_circuits(data):
    """Each with its name and its post-selected detectors."""
    for path in sorted([*data.glob("circuits/*.stim"), *data.glob("hyperedges/cultivation*.stim")]):
        circuit = stim.Circuit.from_file(path)
        if "si1000_surface" not in path.stem:
            yield path.stem, circuit, workloads.cultivation_postselection(circuit) if "cultivation" in path.stem else []
    yield "planar code d=9, 35% erasure", workloads.erased_planar_code(9, 0.35), []
    for d in 5, 7:
        circuit = workloads.with_erasure(workloads.surface_circuit(d, 0.002), 0.015)
        yield f"surface d={d} p=0.2%, 1.5% erasure after each CX", circuit, []


def other_circuits(arguments):
    def row(name, circuit, postselect):
        matching = libmatching.Matching(circuit, enable_correlations=True, postselect=postselect)
        ensemble = libmatching.EnsembleMatching(circuit, postselect=postselect)
        decoders = _packed(ensemble), lambda shots: matching.decode_batch(shots, enable_correlations=True, **PACKED)
        sampler, wrong, spent = libmatching.Sampler(circuit, SEED), ([], []), np.zeros(2)
        while spent[0] < arguments.seconds:
            shots, actual = sampler.sample(2000 + sum(map(len, wrong[0])) // 8 % 100_000, bit_packed=True)
            if postselect:
                kept = ~np.unpackbits(shots, axis=1, bitorder="little")[:, postselect].any(axis=1)
                shots, actual = shots[kept], actual[kept]
            for side, decode in enumerate(decoders):
                start = time.perf_counter()
                wrong[side].append(_wrong(decode, shots, actual))
                spent[side] += time.perf_counter() - start
        ours, correlated = map(np.concatenate, wrong)
        counts = f"{len(ours):,}", correlated.sum(), ours.sum(), change(ours, correlated)
        return name, *counts, *map(duration, spent[::-1] / len(ours))

    header = ["Circuit", "Shots", "Correlated", "Ensemble", "Change", "Per shot, correlated", "Per shot, ensemble"]
    print_table(header, (row(*each) for each in _other_circuits(arguments.data)))


def low_noise(_):
    def row(distance):
        circuit = workloads.surface_circuit(distance, 0.0001)
        model = workloads.model_of(circuit)
        decoders = [_matching(libmatching, model, True), _packed(libmatching.EnsembleMatching(model))]
        times = _times(*decoders, _sample(circuit, 2_000_000)[0])[:2]
        return (
            f"d={distance}",
            *(f"{r:.2e} ± {e:.0e}" for r, e in failure_rates(model, decoders, 500_000, SEED)),
            *times,
        )

    print_table(["p = 0.01%", "Correlated", "Ensemble", "Per shot, correlated", "Per shot, ensemble"], map(row, (3, 5)))


def _every_decoder(model):
    """Those of other packages need them to be installed."""
    yield "plain", _matching(libmatching, model, False)
    yield "correlated", _matching(libmatching, model, True)
    yield "belief", _packed(libmatching.BeliefMatching(model))
    for members in 4, 32, 128:
        yield f"ensemble, {members}", _packed(libmatching.EnsembleMatching(model, members))
    yield "PyMatching", _matching(pymatching, model, False)
    yield "PyMatching, correlated", _matching(pymatching, model, True)
    with contextlib.suppress(ImportError):
        import beliefmatching

        beliefs = beliefmatching.BeliefMatching(model)

        def decode(shots):
            bits = np.unpackbits(shots, axis=1, count=model.num_detectors, bitorder="little")
            return workloads.pack(beliefs.decode_batch(bits))

        yield "beliefmatching", decode
    with contextlib.suppress(ImportError):
        import tesseract_decoder

        search = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-long-beam"]
        compiled = search.compile_decoder_for_dem(dem=model)
        yield "Tesseract", lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def _in_turns(decoders, limits, shots, actual):
    """Each decodes as many of the same shots as it can in its seconds, a hundredth of either in a turn."""
    wrong, spent = {name: np.zeros(0, dtype=bool) for name in decoders}, dict.fromkeys(decoders, 0.0)
    for share in np.arange(1, 101) / 100:
        for name, decode in decoders.items():
            while (done := len(wrong[name])) < (end := int(share * len(shots))) and spent[name] < share * limits[name]:
                part, start = slice(done, min(done + done // 200 + 100, end)), time.perf_counter()
                found = _wrong(decode, shots[part], actual[part])
                spent[name] += time.perf_counter() - start
                wrong[name] = np.append(wrong[name], found)
    return ((name, each, spent[name] / len(each)) for name, each in wrong.items())


def every_decoder(arguments):
    circuit = _si1000(arguments.data, 5)
    model, (shots, actual) = workloads.model_of(circuit), _sample(circuit, SHOTS[5])
    reference, rows = _wrong(_packed(libmatching.EnsembleMatching(model)), shots, actual), []
    decoders = dict(_every_decoder(model))
    limits = {name: arguments.tesseract_seconds if name == "Tesseract" else 60 for name in decoders}
    with panels(arguments.out / "accuracy.png", width=7, height=4.2) as (ax,):
        for name, wrong, took in _in_turns(decoders, limits, shots, actual):
            shared = reference[: len(wrong)]
            rows.append((name, f"{len(wrong):,}", wrong.sum(), shared.sum(), change(wrong, shared), duration(took)))
            # The ensemble's rate on all the shots, plus the paired difference.
            rate = reference.mean() + wrong.mean() - shared.mean()
            error = np.sqrt((wrong != shared).sum()) / len(wrong)
            ax.errorbar(took, 1000 * rate, 1000 * error, fmt="o" if len(rows) <= 6 else "s", capsize=3, label=name)
        ax.set(xlabel="seconds per shot", ylabel="failures in 1,000 shots", xscale="log")
        ax.legend(
            title="SI1000 surface code, d = 5\n(circles: libmatching)", loc="center left", bbox_to_anchor=(1, 0.5)
        )
    print_table(["Decoder", "Shots", "Failures", "The ensemble's", "Against the ensemble", "Per shot"], rows)


def calibration(arguments):
    def sets():
        for distance in 5, 7:
            circuit = _si1000(arguments.data, distance)
            yield f"SI1000, d = {distance}", circuit, *_sample(circuit, 2_000_000)
        folder = arguments.data / "sycamore" / "d5_r05"
        shots, actual = workloads.sycamore_shots(folder)
        yield "Sycamore, d = 5", folder / "pij_from_even_for_odd.dem", shots[1::2], actual[1::2]

    with panels(arguments.out / "calibration.png", width=5.5) as (ax,):
        for name, model, shots, actual in sets():
            predicted, gaps = libmatching.EnsembleMatching(model).decode_batch(shots, return_gaps=True, **PACKED)
            bins = [(np.floor(gaps[:, 0]) == low) for low in range(11)]
            counts = np.array([(chosen.sum(), (predicted != actual)[chosen].sum()) for chosen in bins])
            total, wrong = counts[shown := counts[:, 1] >= 3].T
            ends = stats.beta.ppf([[0.84], [0.16]], wrong + 0.5, total - wrong + 0.5)
            odds, (low, high) = np.log((total - wrong) / wrong), np.log((1 - ends) / ends)
            means = np.array([gaps[chosen].mean() for chosen, kept in zip(bins, shown, strict=True) if kept])
            ax.errorbar(means, odds, [odds - low, high - odds], fmt="o", markersize=4, capsize=2, label=name)
        ax.axline((0, 0), slope=1, color="0.5", linewidth=1)
        ax.set(xlabel="gap", ylabel="observed log-odds of being right")
        ax.legend()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, required=True, help="a folder with sycamore/, circuits/ and hyperedges/")
    parser.add_argument("--seconds", type=float, default=10, help="for each other circuit; default: %(default)s")
    parser.add_argument("--tesseract_seconds", type=float, default=900, help="default: %(default)s")
    run_parts(__doc__, [si1000, sycamore, other_circuits, low_noise, every_decoder, calibration], parser)

"""Other people's decoders, under our sampler and splitting."""

import argparse
import math
import statistics
import time
import warnings
from pathlib import Path

import known_rates
import numpy as np
import other_codes
import planted
import stim
from parts import run_parts

import libmatching


def as_function(decoder):
    return lambda shots: decoder.decode_batch(shots, **planted.PACKED)


def _peers(data):
    import chromobius
    import tesseract_decoder
    from ldpc.sinter_decoders import SinterBpOsdDecoder

    colour = chromobius.sinter_decoders()["chromobius"]
    bicycle = libmatching.ErrorModel.from_matrices(*other_codes.bivariate_bicycle(), 0.004)
    yield "PyMatching; memory, d = 7", known_rates.memory(7, 0.0015), "pymatching"
    yield "Chromobius; colour code, d = 7, bit flips of 1%", other_codes.colour_code(7, 0.01), colour
    if data is not None:
        text = (data / "colour" / "superdense_d7_p0.001.stim").read_text()
        yield "Chromobius; superdense circuit, d = 7, p = 0.1%", stim.Circuit(text), colour
    yield "BP+OSD; [[72, 12, 6]] code, bit flips of 0.4%", bicycle, SinterBpOsdDecoder(max_iter=30)
    tesseract = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    yield "Tesseract; colour code, d = 5, bit flips of 1%", other_codes.colour_code(5, 0.01), tesseract


def agreement(arguments):
    print("| Decoder and noise | Direct | Failures | Seconds | Splitting | Seconds | Standard errors apart |")
    print("|---|---|---|---|---|---|---|")
    for name, model, decoder in _peers(arguments.data):
        direct = libmatching.estimate(model, decoder=decoder, max_errors=400, seed=1)
        split = libmatching.estimate(model, decoder=decoder, splitting=True, seed=1)
        apart = math.log(split.logical_error_rate / direct.logical_error_rate)
        apart /= math.hypot(split.relative_error, direct.relative_error)
        cells = [f"{each.logical_error_rate:.3g} ± {each.relative_error:.0%}" for each in (direct, split)]
        print(
            f"| {name} | {cells[0]} | {direct.errors} | {direct.seconds:.0f} | {cells[1]} | {split.seconds:.0f} "
            f"| {apart:+.1f} |",
            flush=True,
        )


def batches(_):
    """PyMatching on the memory of distance 11, to 10% on one core."""
    import pymatching

    circuit = known_rates.memory(11)
    decode = as_function(
        pymatching.Matching.from_detector_error_model(circuit.detector_error_model(decompose_errors=True))
    )
    print("| Seed | Rate | Seconds | In the callback | Calls | Median batch | Shots in batches of 1,000 or more |")
    print("|---|---|---|---|---|---|---|")
    calls = []

    def timed(shots):
        began, predictions = time.perf_counter(), decode(shots)
        calls.append((len(shots), time.perf_counter() - began))
        return predictions

    for seed in range(5):
        calls.clear()
        found = libmatching.estimate(circuit, decoder=timed, precision=0.1, seed=seed)
        sizes, seconds = zip(*calls, strict=True)
        print(
            f"| {seed} | {found.logical_error_rate:.3g} ± {found.relative_error:.0%} | {found.seconds:.0f} "
            f"| {sum(seconds) / found.seconds:.0%} | {len(sizes)} | {statistics.median(sizes):.0f} "
            f"| {sum(size for size in sizes if size >= 1000) / sum(sizes):.1%} |",
            flush=True,
        )


def coverage(_):
    """Against exact sums, with our own decoder passed in as a function."""
    print("| Model | Runs | Mean over exact | In the 95% interval |\n|---|---|---|---|")
    cases = [(f"Repetition code, d = {d}", known_rates.repetition(d, p), 100) for d, p in [(5, 1e-3), (11, 1e-3)]]
    for name, case, runs in [*cases, *((name, case, 20) for name, case in known_rates.weak_chains())]:
        decoder = as_function(libmatching.Decoder(case.prior or case.model))
        found = [libmatching.estimate(case.model, decoder=decoder, splitting=True, seed=seed) for seed in range(runs)]
        inside = sum(low <= case.truth <= high for low, high in (each.interval() for each in found))
        mean = statistics.mean(each.logical_error_rate for each in found) / case.truth
        print(f"| {name} | {runs} | {mean:.2f} | {inside} |", flush=True)


def weak_spots(_):
    """Those beside a memory, whose part of the rate is exact; and rare errors planted at random, with a lower bound."""
    print("| Beside the memory of distance 13 | Rate over the truth | Caveat |\n|---|---|---|")
    own = libmatching.estimate(known_rates.memory(13), precision=0.1, seed=1).logical_error_rate
    for name, case in known_rates.beside_memory(13, 4 * own):
        decoder = as_function(libmatching.Decoder(case.prior or case.model))
        found = libmatching.estimate(case.model, decoder=decoder, splitting=True, seed=1)
        ratio = found.logical_error_rate / (case.truth + own)
        print(f"| {name} | {ratio:.2f} ± {found.relative_error * ratio:.2f} | {'yes' if found.caveats else 'no'} |")
    print("\n| Code | Planted errors | Missed | Least rate over the bound |\n|---|---|---|---|")
    rng = np.random.default_rng(1)
    for name, model in [
        ("Repetition, d = 9", planted.generated("repetition_code:memory", 9, 2, 2e-3)),
        ("Rotated surface, d = 7", planted.generated("surface_code:rotated_memory_z", 7, 3, 2e-4)),
    ]:
        code, own = planted.Code(model), libmatching.estimate(model, precision=0.2, seed=1).logical_error_rate
        ratios, missed = [], 0
        for seed in range(15):
            _, error = code.plant_at_random(rng, "matching", own, 100_000)
            found = libmatching.estimate(error.model, decoder=as_function(error.decoder), splitting=True, seed=seed)
            ratios.append(found.logical_error_rate / error.bound)
            missed += found.interval(0.999)[1] < error.bound
        print(f"| {name} | {len(ratios)} | {missed} | {min(ratios):.2f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="the public data, for a circuit of the colour code")
    run_parts(__doc__, [agreement, batches, coverage, weak_spots], parser)

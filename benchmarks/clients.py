"""Other packages, on the same shots with PyMatching and with libmatching in its place. Arguments choose among them."""

import functools
import subprocess
import sys
import time

import numpy as np
import stim
from timing import duration, print_table

SEED = 1


def _circuit(distance, rounds, p):
    noise = ["after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(
        "surface_code:unrotated_memory_z", distance=distance, rounds=rounds, **dict.fromkeys(noise, p)
    )


def _sample(circuit, count):
    return circuit.compile_detector_sampler(seed=SEED).sample(count, separate_observables=True)


def _lomatching(load, count):
    circuit = _circuit(5, 5, 0.006)
    points = {tuple(point[:2]) for point in circuit.get_detector_coordinates().values()}
    # The first round has detectors of the measured basis alone.
    measured = {tuple(point[:2]) for point in circuit.get_detector_coordinates().values() if point[2] == 0}
    shots, actual = _sample(circuit, count)
    return lambda: load(circuit, [{"Z": measured, "X": points - measured}]).decode_batch(shots), actual


def lomatching():
    from lomatching import MoMatching

    return _lomatching(MoMatching.from_circuit, 100_000)


def lomatching_with_beliefs():
    from lomatching import BeliefMoMatching

    return _lomatching(functools.partial(BeliefMoMatching, max_iter=5), 200)


def color_code_stim():
    from color_code_stim import ColorCode, NoiseModel

    code = ColorCode(d=5, rounds=5, noise_model=NoiseModel.uniform_circuit_noise(0.002))
    shots, actual = _sample(code.circuit, 10_000)
    return lambda: code.decode(shots).reshape(actual.shape), actual


def ldpc_windows():
    from ldpc.ckt_noise.pymatching_overlapping_window import PyMatchingOverlappingWindowDecoder

    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=11, after_clifford_depolarization=0.08
    )
    model, (shots, actual) = circuit.detector_error_model(decompose_errors=True), _sample(circuit, 10_000)
    sizes = {"decodings": 3, "window": 6, "commit": 3, "num_checks": 4}
    return lambda: PyMatchingOverlappingWindowDecoder(model, **sizes).decode_batch(shots.astype(np.uint8)), actual


def qldpc():
    """It takes a function that makes a decoder of errors, so correlated matching comes from the matrices alone."""
    from qldpc import decoders

    def correlated(model):
        checks, _, probabilities = decoders.DetectorErrorModelArrays(model, simplify=False).get_arrays()
        return libmatching.Decoder(libmatching.ErrorModel.from_matrices(checks, None, probabilities), "correlated")

    circuit = _circuit(5, 5, 0.006)
    shots, actual = _sample(circuit, 20_000)
    if sys.modules["pymatching"].__name__ == "libmatching":
        libmatching, model = sys.modules["pymatching"], circuit.detector_error_model()
        decoder = decoders.SinterDecoder(decoder=correlated)
    else:
        model = circuit.detector_error_model(decompose_errors=True)
        decoder = decoders.SinterDecoder(decoder=decoders.mwpm(), decompose_errors=True)
    return lambda: decoder.compile_decoder_for_dem(model).decode_shots(shots.astype(np.uint8)), actual


CLIENTS = {each.__name__: each for each in (lomatching, lomatching_with_beliefs, color_code_stim, ldpc_windows, qldpc)}


def _run(client, module):
    sys.modules["pymatching"] = __import__(module)
    decode, actual = CLIENTS[client]()
    start = time.perf_counter()
    predicted = decode()
    print(len(actual), (predicted != actual).any(axis=1).sum(), time.perf_counter() - start)


def _row(client):
    (shots, ours, our_time), (_, theirs, their_time) = (
        subprocess.check_output([sys.executable, __file__, client, module], text=True).split()[-3:]
        for module in ("libmatching", "pymatching")
    )
    return client, f"{int(shots):,}", ours, theirs, duration(float(our_time)), duration(float(their_time))


if __name__ == "__main__":
    if sys.argv[-1] in ("libmatching", "pymatching"):
        _run(*sys.argv[1:])
    else:
        header = ["Client", "Shots", "Failures", "With PyMatching", "Time", "With PyMatching"]
        print_table(header, map(_row, sys.argv[1:] or CLIENTS))

"""Streams: their accuracy beside whole shots, their speed beside PyMatching, their memory and their latency."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pymatching
import stim
import workloads
from parts import run_parts
from timing import change, compare, duration, print_table, seconds
from workloads import PACKED

import libmatching

SEED = 3


def _decode(stream, shots):
    predictions = []
    for shot in shots:
        stream.push(shot, bit_packed=True)
        predictions.append(stream.finish())
    return np.array(predictions)


def _against_whole_shots(name, model, batches, correlated, **sizes):
    """`batches` gives packed shots and unpacked observables."""
    stream = libmatching.StreamDecoder(model, enable_correlations=correlated, **sizes)
    whole, wrong = libmatching.Matching(model, enable_correlations=correlated), []
    for shots, actual in batches:
        predicted = whole.decode_batch(shots, bit_packed_shots=True, enable_correlations=correlated)
        wrong.append([(each != actual).any(axis=1) for each in (_decode(stream, shots), predicted)])
    streamed, unstreamed = np.concatenate(wrong, axis=1)
    window, kind = f"{stream.commit} + {stream.buffer}", "correlated" if correlated else "plain"
    return name, kind, window, f"{len(streamed):,}", unstreamed.sum(), streamed.sum(), change(streamed, unstreamed)


def accuracy(arguments):
    def sampled(name, circuit, count):
        model = workloads.model_of(circuit)
        for correlated in False, True:
            sampler = libmatching.Sampler(model, SEED)
            pairs = (sampler.sample(count // 10, bit_packed=True) for _ in range(10))
            width = circuit.num_observables
            batches = ((shots, np.unpackbits(flips, 1, width, bitorder="little")) for shots, flips in pairs)
            yield _against_whole_shots(name, model, batches, correlated)

    def rows():
        for d, p, count in [
            (5, 0.003, 200_000),
            (5, 0.006, 50_000),
            (7, 0.003, 100_000),
            (7, 0.006, 20_000),
            (11, 0.003, 40_000),
            (11, 0.006, 10_000),
        ]:
            yield from sampled(f"d={d} p={100 * p:g}%, {10 * d} rounds", workloads.surface_circuit(d, p, 10 * d), count)
        circuit = workloads.lengthened(stim.Circuit.from_file(arguments.data / "circuits" / "honeycomb_sd6.stim"), 10)
        yield from sampled("honeycomb_sd6, ten times as long", circuit, 100_000)
        for folder in sorted((arguments.data / "sycamore").iterdir()):
            model = stim.DetectorErrorModel.from_file(folder / "circuit_detector_error_model.dem")
            # By default, one window would hold these short shots.
            for correlated in False, True:
                name, batches = f"Sycamore {folder.name}", [workloads.sycamore_shots(folder)]
                yield _against_whole_shots(name, model, batches, correlated, commit=2, buffer=3)

    print_table(["Data", "Matching", "Window", "Shots", "Whole shots", "Streams", "Change"], rows())


def speed(_):
    def row(distance, count):
        model = workloads.model_of(workloads.surface_circuit(distance, 0.001, 1000))
        stream, peer, sampler = libmatching.StreamDecoder(model), pymatching.Matching(model), libmatching.Sampler(model)
        _decode(stream, sampler.sample(20 * count, bit_packed=True)[0])
        peer.decode_batch(sampler.sample(count, bit_packed=True)[0], **PACKED)
        result = compare(
            lambda shots: _decode(stream, shots),
            lambda shots: peer.decode_batch(shots, **PACKED),
            lambda: sampler.sample(count, bit_packed=True)[0],
            1000 * count,
        )
        return distance, duration(result.ours), duration(result.peer), f"**{result.ratio:.1f}**"

    print_table(["d", "Per round", "PyMatching", "Ratio"], [row(11, 100), row(17, 40)])


def loading(_):
    few, many = (workloads.model_of(workloads.surface_circuit(11, 0.001, rounds)) for rounds in (100, 10**9))
    result = compare(lambda _: libmatching.StreamDecoder(many), lambda _: libmatching.StreamDecoder(few), lambda: None)
    print_table(["Loading 100 rounds", "10⁹ rounds"], [(duration(result.peer), duration(result.ours))])


_SAMPLE_AND_DECODE = """
import re, sys, libmatching
stream, peaks = libmatching.StreamDecoder(sys.argv[1]), []
for bits, _ in libmatching.Sampler(sys.argv[1]).stream(1 << 20, bit_packed=True):
    stream.push(bits, bit_packed=True)
    peaks.append(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024)
stream.finish()
print(peaks[len(peaks) // 100], peaks[len(peaks) // 10], peaks[-1])
"""


def _output(command, distance, *lengths):
    """The words of each line that a command prints, given a model file for each number of rounds."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{rounds}.dem") for rounds in lengths]
        for rounds, path in zip(lengths, paths, strict=True):
            workloads.model_of(workloads.surface_circuit(distance, 0.001, rounds)).to_file(path)
        text = subprocess.run([*command, *paths], check=True, capture_output=True, text=True).stdout
    return [line.split() for line in text.splitlines()]


def memory(_):
    """The peak of a process that samples and decodes one shot. It needs Linux."""
    peaks = []
    took = seconds(lambda: peaks.extend(_output([sys.executable, "-c", _SAMPLE_AND_DECODE], 11, 10**7)[0]))
    print_table(["MiB after 10⁵ rounds", "10⁶", "10⁷", "Time"], [(*peaks, duration(took))])


def latency(arguments):
    # The wait depends on where a shot ends in its last window, and these all end in one place.
    lengths = 120, 1200, 12_000, 48_000
    lines = zip(lengths, _output([arguments.program, str(arguments.shots)], 11, *lengths), strict=True)
    rows = ((f"{rounds:,}", *(duration(float(wait) / 1e6) for wait in line[1:])) for rounds, line in lines)
    print_table(["Rounds", "Median", "p99", "p99.99"], rows)


def keeping_up(arguments):
    times = ((d, float(_output([arguments.program, "100"], d, 5000)[0][0])) for d in (11, 15, 17, 19, 21, 25))
    print_table(["d", "Per round"], ((d, duration(time / 1e6)) for d, time in times))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, default=Path("data"), help="a folder with sycamore/ and circuits/")
    parser.add_argument(
        "--program", default="build/release/benchmarks/cpp/benchmark_stream", help="default: %(default)s"
    )
    parser.add_argument("--shots", type=int, default=12_000, help="of each length, for latency; default: %(default)s")
    run_parts(__doc__, [accuracy, speed, loading, memory, latency, keeping_up], parser)

"""Time what surrounds the matching itself, beside PyMatching: loading, single calls, and the command line."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pymatching
import workloads
from timing import compare, duration, print_table

import libmatching
from libmatching import codes


def both(name, action_of, new_input=lambda: None, count=1, rounds=9):
    result = compare(action_of(libmatching), action_of(pymatching), new_input, count, rounds)
    return name, duration(result.ours), duration(result.peer), f"**{result.ratio:.1f}**"


def loading(folder):
    model = workloads.model_of(workloads.surface_circuit(25, 0.001))
    model.to_file(folder / "large.dem")
    yield both("load a d=25 model", lambda module: lambda _: module.Matching.from_detector_error_model(model))
    yield both(
        "load it from a file",
        lambda module: lambda _: module.Matching.from_detector_error_model_file(str(folder / "large.dem")),
    )


def cold_from_file(folder):
    circuit = workloads.surface_circuit(5, 0.0001)
    workloads.model_of(circuit).to_file(folder / "cold.dem")

    def action_of(module):
        load = module.Matching.from_detector_error_model_file
        return lambda shots: load(str(folder / "cold.dem")).decode_batch(shots, **workloads.PACKED)

    def new_input():
        return circuit.compile_detector_sampler().sample(1000, bit_packed=True)

    return both("load a file and decode 1,000 shots, d=5 p=0.01%", action_of, new_input)


def building_for_each_shot(size):
    checks = codes.toric_code(size).checks

    def new_input():
        return workloads.syndromes(checks, workloads.RNG.random((50, checks.shape[1])) < 0.05), workloads.RNG.uniform(
            1, 3, (50, checks.shape[1])
        )

    def action_of(module):
        return lambda given: [
            module.Matching(checks, weights).decode(shot) for shot, weights in zip(*given, strict=True)
        ]

    return both(f"build and decode one shot, toric L={size} p=5%", action_of, new_input, 50)


def single_calls(distance):
    circuit = workloads.surface_circuit(distance, 0.001)
    sampler = circuit.compile_detector_sampler()

    def action_of(module):
        matching = module.Matching.from_stim_circuit(circuit)
        matching.decode_batch(sampler.sample(5000))
        return lambda shots: [matching.decode(shot) for shot in shots]

    return both(f"`decode` in a loop, surface d={distance} p=0.1%", action_of, lambda: sampler.sample(5000), 5000)


def command_line(folder, file_format):
    circuit = workloads.surface_circuit(5, 0.001)
    workloads.model_of(circuit).to_file(folder / "small.dem")
    flags = ["predict", "--dem", "small.dem", "--in", "shots", "--in_format", file_format, "--out", "predictions"]

    def action_of(module):
        return lambda _: subprocess.run(
            [Path(sys.executable).with_name(module.__name__), *flags], cwd=folder, check=True
        )

    def new_input():
        circuit.compile_detector_sampler().sample_write(10**6, filepath=str(folder / "shots"), format=file_format)

    return both(f"`predict` on a million shots of d=5, {file_format}", action_of, new_input, rounds=3)


def measure(folder):
    yield from loading(folder)
    yield cold_from_file(folder)
    yield from map(building_for_each_shot, (4, 16, 48))
    yield from map(single_calls, (5, 11))
    yield from (command_line(folder, file_format) for file_format in ("b8", "01", "dets"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(["Task", "libmatching", "PyMatching", "Ratio"], measure(Path(name)))

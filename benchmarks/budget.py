"""Error budgets: against exact slopes and finite differences, their coverage and their speed. Then footprints."""

import argparse
import functools
import math
import statistics
import time
from pathlib import Path

import known_footprints
import known_slopes
import numpy as np
import stim
from known_rates import memory
from parts import run_parts
from plots import panels
from timing import print_table

import libmatching
from libmatching._budget import _groups

KINDS = ("matching", "correlated")


def timed(action, *arguments, **options):
    """The result, and the processor's time for it."""
    began = time.process_time()
    return action(*arguments, **options), time.process_time() - began


def named(gate):
    return lambda instruction: instruction.name == gate


def finite_differences(arguments):
    circuits = {"Memory, d = 5, p = 0.2%": memory(5, 0.002)}
    if arguments.data:
        circuits["SI1000, d = 5"] = stim.Circuit.from_file(
            arguments.data / "circuits" / "si1000_surface_d5_p0.002.stim"
        )

    def rate_of(decoder, circuit):
        result = libmatching.estimate(circuit, decoder=decoder, max_errors=40_000)
        return result.logical_error_rate, result.relative_error

    def rows():
        for name, circuit in circuits.items():
            for kind in KINDS:
                sample = functools.partial(rate_of, libmatching.Decoder(circuit, kind))
                for gate, slope in libmatching.budget(circuit, decoder=kind, precision=0.03).slopes.items():
                    pairs = slope, known_slopes.sampled_slope(circuit, named(gate), sample)
                    yield name, kind, gate, *("{:.2f} ± {:.2f}".format(*pair) for pair in pairs)

    print_table(["Circuit", "Decoder", "Gate", "Budget", "Finite difference"], rows())


def coverage(arguments):
    """Where there is no exact slope, the truth is the mean over all seeds, by their rates."""
    small = memory(3, 1e-3, rounds=2)
    cases = [(f"d = 3, 2 rounds, {kind}; exact", small, kind, "gate") for kind in KINDS]
    cases += [("d = 7", memory(7, 5e-4), "matching", by) for by in ("gate", "qubit")]

    def rows():
        for name, circuit, kind, by in cases:
            runs = [libmatching.budget(circuit, by, decoder=kind, seed=seed) for seed in range(arguments.seeds)]
            slopes, errors = np.array([list(each.slopes.values()) for each in runs]).transpose(2, 0, 1)
            truth = np.average(slopes, 0, [each.estimate.logical_error_rate for each in runs])
            if circuit is small:
                predictions = known_slopes.predictions_of(libmatching.Decoder(small, kind))
                truth = [known_slopes.exact_slope(small, named(gate), predictions) for gate in runs[0].slopes]
            misses = abs(slopes - truth)[errors > 0] / errors[errors > 0]
            yield name, by, len(misses), f"{np.mean(misses < 1):.0%}", f"{np.mean(misses < 1.96):.1%}"

    print_table(["Memory", "By", "Slopes", "Within one error", "Within 1.96"], rows())


def speed(_):
    circuit = memory(15)
    _, for_rate = timed(libmatching.estimate, circuit, precision=0.05, threads=1)
    result, took = timed(libmatching.budget, circuit, precision=0.07, threads=1)
    print(f"{result}\n\nAt d = 15 that took {took:.0f} s, {took / for_rate:.2f} times as long as the rate to 5%.\n")


def tracing(_):
    """Tagging, Stim's model of the tagged circuit, and its groups. Then the places of a budget's 100 failures."""

    def rows():
        for distance in 9, 17, 25:
            circuit = memory(distance)
            stims = statistics.median(timed(circuit.detector_error_model, decompose_errors=True)[1] for _ in range(3))
            times = [timed(_groups.groups_of, circuit, by)[1] for by in ("gate", "qubit", "round")]
            result = libmatching.budget(circuit, max_seconds=(distance / 10) ** 3.7)
            times.append(timed(getattr, result, "failures")[1])
            yield distance, f"{stims:.3f} s", *(f"{each / stims:.1f}" for each in times), len(result.failures)

    _groups.groups_of(memory(3), "gate")  # Imports SciPy.
    print_table(
        ["d", "Stim's model", "Times that, by gate", "By qubit", "By round", "Failures", "Their number"], rows()
    )


def beside_faultscope(_):
    """Each gives the gates' slopes 30 times. The work is the mean time, times the variance summed over the gates."""
    import faultscope
    import pymatching

    circuit = memory(5, 0.003)
    imported = faultscope.parse_stim_circuit(str(circuit))
    simulator = faultscope.FaultScopeSimulator(imported.circuit)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    detectors, observables = (tuple(each.id for each in ids) for ids in (imported.detectors, imported.observables))
    decoder = faultscope.PyMatchingDecoder(matching, detectors, observables, matching.num_edges)

    def theirs(seed):
        result, slopes = simulator.estimate(shots=200_000, seed=seed, decoder=decoder), {}
        for key, place in result.locations.items():
            gate = str(place.tags["gate"]).upper()
            slopes[gate] = slopes.get(gate, 0) + place.rate * result.sensitivities[key] / result.logical_failure_rate
        return slopes

    def ours(seed):
        result = libmatching.budget(circuit, precision=0.05, seed=seed, threads=1)
        return {gate: slope for gate, (slope, _) in result.slopes.items()}

    works = []
    for name, runs in zip(
        ["libmatching", "FaultScope"],
        zip(*((timed(ours, s), timed(theirs, s)) for s in range(30)), strict=True),
        strict=True,
    ):
        values = {gate: [slopes[gate] for slopes, _ in runs] for gate in sorted(runs[0][0])}
        took = statistics.mean(seconds for _, seconds in runs)
        works.append(took * sum(map(statistics.variance, values.values())))
        shown = (f"{gate} {statistics.mean(own):.2f} ± {statistics.stdev(own):.3f}" for gate, own in values.items())
        print(f"{name}, {took:.2f} s per run:", ", ".join(shown))
    print(f"For the same error bars, libmatching is {works[1] / works[0]:.0f} times as fast.\n")


def verdicts(arguments):
    def row(name, family):
        results = [family.run(seed) for seed in range(2 * arguments.seeds)]
        wrong = [each for each in results if not family.is_right(each)]
        usual = statistics.mode(each.distance or each.extrapolated_distance or family.obstacle for each in results)
        return name, usual, len(results), len(wrong), sum(bool(each.caveats) for each in results)

    header = ["Repetition codes", "Verdict", "Seeds", "Wrong", "With a caveat"]
    print_table(header, (row(*each) for each in known_footprints.FAMILIES.items()))


def footprints(arguments):
    for kind in arguments.kinds:
        result, took = timed(libmatching.footprint, memory, 1e-12, precision=0.2, decoder=kind)
        small = [libmatching.estimate(memory(d), precision=0.05, decoder=kind).logical_error_rate for d in (3, 5, 7, 9)]
        slope, start = np.polyfit([3, 5, 7, 9], np.log(small), 1)
        line = (math.log(1e-12) - start) / slope
        at_answer = math.exp(start + slope * result.distance)
        print(f"{kind}, in {took:.0f} core-seconds:\n{result}")
        print(f"A line through d = 3 to 9 meets it at d = {line:.1f}, and gives {at_answer:.2g} at the answer.\n")


def figure(arguments):
    circuit = stim.Circuit()
    for each in memory(7).flattened():
        circuit.append(each)
        if each.name == "MR":
            circuit.append("DEPOLARIZE1", [35], 0.02)
    with panels(arguments.out / "budget.png", 2, width=4.8) as axes:
        for by, ax in zip(["gate", "qubit"], axes, strict=True):
            libmatching.budget(circuit, by, precision=0.05).plot(ax)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="a folder with circuits/")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    run_parts(
        __doc__, [finite_differences, coverage, speed, tracing, beside_faultscope, verdicts, footprints, figure], parser
    )

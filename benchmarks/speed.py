"""Time libmatching beside PyMatching: a table on standard output, and a plot."""

import argparse
import dataclasses
import statistics
import time
from pathlib import Path

import numpy as np
import pymatching
import workloads
from plots import panels
from timing import compare, duration, print_table, seconds

import libmatching

ROUND_SECONDS = 0.15  # The peer's time for one round.
WARM_UP_SECONDS = 2  # Sampling included.
COLD_SHOTS = 1000
DISTANCES = (5, 11, 17, 25)


def groups(data):
    """Each group's name and workloads."""

    def surfaces(rates, correlated=False, distances=DISTANCES):
        return (workloads.surface(d, p, correlated) for p in rates for d in distances)

    yield "Surface code, p ≤ 0.1%", surfaces([0.0001, 0.001])
    yield "Surface code, p = 0.3%, 0.5%", surfaces([0.003, 0.005])
    yield (
        "Near threshold",
        [*surfaces([0.008], distances=(11, 17, 25)), workloads.toric(60, 0.1), workloads.toric(20, 0.029, 20)],
    )
    if data:
        yield "Sycamore", workloads.sycamore(data)
        yield "Other circuits", workloads.circuits(data)
    weighed = (dataclasses.replace(each, with_weights=True) for each in surfaces([0.001, 0.005]))
    yield "Surface code, with weights", weighed
    yield "Yoked surface codes", (workloads.yoked(*each) for each in [(7, 0.001, 8), (7, 0.003, 16), (5, 0.001, 64)])
    yield "Full corrections", workloads.full_corrections()
    yield "Correlated", surfaces([0.0001, 0.001, 0.003, 0.005], correlated=True)
    if data:
        yield "Correlated, Sycamore", workloads.sycamore(data, correlated=True)
    yield "Hard cases", workloads.hard_cases()


def shots_per_round(workload, ours, peer):
    """Also checks that the two agree, as a speed means nothing otherwise."""
    shots = workload.sample(4)
    expected = workload.decode(peer, shots, return_weights=True)[1]
    assert workload.correlated or np.allclose(workload.decode(ours, shots, return_weights=True)[1], expected)
    while (took := seconds(workload.decode, peer, shots)) < 0.005 and 16 * len(shots) < workload.max_shots:
        shots = workload.sample(4 * len(shots))
    return max(2, min(workload.max_shots, int(len(shots) * ROUND_SECONDS / took)))


def warm(workload):
    ours, peer = workload.load(libmatching), workload.load(pymatching)
    count = shots_per_round(workload, ours, peer)
    deadline = time.monotonic() + WARM_UP_SECONDS
    for _ in range(workload.max_warm_up_rounds):
        shots = workload.sample(count)
        workload.decode(ours, shots)
        if time.monotonic() > deadline:
            break
    workload.decode(peer, shots)
    return compare(
        lambda s: workload.decode(ours, s), lambda s: workload.decode(peer, s), lambda: workload.sample(count), count
    )


def cold(workload, peer_seconds_a_shot):
    """Load and decode, with new decoders in each round. Shots that take the peer over 5 ms are fewer."""
    count = COLD_SHOTS if peer_seconds_a_shot < 0.005 else max(2, int(1 / peer_seconds_a_shot))

    def with_module(module):
        return lambda shots: workload.decode(workload.load(module), shots)

    rounds = 5 if count * peer_seconds_a_shot < 0.1 else 1
    ratio = compare(
        with_module(libmatching), with_module(pymatching), lambda: workload.sample(count), rounds=rounds
    ).ratio
    return f"{ratio:.1f}" if count == COLD_SHOTS else f"{ratio:.1f} ({count} shots)"


def measure(chosen, ratios):
    for group, members in chosen:
        for workload in members:
            result = warm(workload)
            ratios.setdefault(group, []).append(result.ratio)
            times = duration(result.ours), duration(result.peer)
            yield group, workload.name, *times, f"**{result.ratio:.1f}**", cold(workload, result.peer)


def plot(ratios, path):
    shown = {group: values for group, values in ratios.items() if group != "Hard cases"}
    with panels(path, width=8, height=3.8) as (ax,):
        for row, values in enumerate(shown.values()):
            mean = statistics.geometric_mean(values)
            ax.barh(row, mean, color="#9ecae1", label="geometric mean" if row == 0 else None)
            ax.plot(
                values,
                [row] * len(values),
                "o",
                color="#08519c",
                markersize=4,
                label="one workload" if row == 0 else None,
            )
            ax.text(1.1, row, f"{mean:.1f}x", va="center")
        ax.axvline(1, color="0.2", linestyle="--", linewidth=1, label="PyMatching 2.4")
        ax.set_yticks(range(len(shown)), shown)
        ax.set(xlabel="times faster than PyMatching (one thread, through Python)")
        ax.invert_yaxis()
        ax.legend(loc="center right", bbox_to_anchor=(1, 0.33))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with sycamore/ and circuits/")
    parser.add_argument("--only", default="", help="run the groups whose name has this text")
    parser.add_argument("--out", type=Path, default=Path("build/plots"), help="default: %(default)s")
    arguments = parser.parse_args()
    found = {}
    rows = measure((group for group in groups(arguments.data) if arguments.only in group[0]), found)
    print_table(["Group", "Workload", "libmatching", "PyMatching", "Ratio", "Cold ratio"], rows)
    summary = [
        (name, f"{statistics.geometric_mean(values):.1f}", f"{min(values):.1f}") for name, values in found.items()
    ]
    print_table(["Group", "Geometric mean", "Lowest"], summary)
    plot(found, arguments.out / "speed.png")
